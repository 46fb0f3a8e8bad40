// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_status.h"
#include "blocks/frame_tag.h"

#include <algorithm>

namespace gr::jscc {
namespace {

pmt::pmt_t all_true(const std::vector<bool>& flags)
{
    return pmt::from_bool(std::count(flags.begin(), flags.end(), false) == 0);
}

pmt::pmt_t numbers(const std::vector<double>& values)
{
    return pmt::init_f64vector(values.size(), values);
}

} // namespace

pmt::pmt_t frame_status(std::uint64_t number, const frame& result)
{
    pmt::pmt_t each_ok = pmt::make_vector(result.ok.size(), pmt::PMT_F);
    for (std::size_t user = 0; user < result.ok.size(); ++user)
        pmt::vector_set(each_ok, user, pmt::from_bool(result.ok[user]));
    pmt::pmt_t status = frame_label(number);
    status = with(status, "ok", all_true(result.ok));
    status = with(status, "users_ok", each_ok);
    status = with(status, "converged", all_true(result.converged));
    status = with(status, "iterations", pmt::from_long(result.iterations));
    status = with(status, "noise_variance", numbers(result.noise_variance));
    status = with(status, "source_law", numbers(result.source.law()));
    status = with(status, "p", pmt::from_double(result.source.disagreement()));
    return with(status, "invalid_samples", pmt::from_long(result.invalid_samples));
}

pmt::pmt_t user_status(const pmt::pmt_t& status, const frame& result, int user)
{
    return with(with(status, "ok", pmt::from_bool(result.ok[user])), "converged",
                pmt::from_bool(result.converged[user]));
}

} // namespace gr::jscc
