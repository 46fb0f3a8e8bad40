// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>
#include <pmt/pmt.h>

#include <map>
#include <tuple>

namespace gr::jscc {

//! Makes the dictionaries that go out on the status port, which speak for all users. A
//! short frame is decoded sooner than a whole one is made, so they share the entries that
//! repeat.
class status_maker
{
public:
    pmt::pmt_t operator()(std::uint64_t number, const frame& result);

private:
    std::tuple<std::vector<bool>, std::vector<bool>, std::vector<double>, std::int64_t>
        d_outcome;
    std::map<int, pmt::pmt_t> d_tails; // for that outcome, by the iterations
    std::vector<double> d_variances;
    pmt::pmt_t d_variance_entry;
};

inline pmt::pmt_t frame_status(std::uint64_t number, const frame& result)
{
    return status_maker()(number, result);
}

//! The same for one user's stream, where ok and converged are that user's own.
pmt::pmt_t user_status(const pmt::pmt_t& status, const frame& result, int user);

} // namespace gr::jscc
