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

pmt::pmt_t outcome_of(const frame& result)
{
    pmt::pmt_t each_ok = pmt::make_vector(result.ok.size(), pmt::PMT_F);
    for (std::size_t user = 0; user < result.ok.size(); ++user)
        pmt::vector_set(each_ok, user, pmt::from_bool(result.ok[user]));
    pmt::pmt_t status = with(pmt::make_dict(), "ok", all_true(result.ok));
    status = with(status, "users_ok", each_ok);
    status = with(status, "converged", all_true(result.converged));
    status = with(status, "iterations", pmt::from_long(result.iterations));
    status = with(status, "source_law", numbers(result.source.law()));
    status = with(status, "p", pmt::from_double(result.source.disagreement()));
    return with(status, "invalid_samples", pmt::from_long(result.invalid_samples));
}

} // namespace

pmt::pmt_t status_maker::operator()(std::uint64_t number, const frame& result)
{
    static const pmt::pmt_t frame_key = pmt::mp("frame"),
                            variance_key = pmt::mp("noise_variance");
    auto outcome = std::tuple(result.ok, result.converged, result.source.law(),
                              result.invalid_samples);
    if (outcome != d_outcome)
        d_tails.clear();
    d_outcome = std::move(outcome);
    pmt::pmt_t& tail = d_tails[result.iterations];
    if (!tail)
        tail = outcome_of(result);
    if (!d_variance_entry || result.noise_variance != d_variances)
        d_variance_entry =
            pmt::cons(variance_key, numbers(d_variances = result.noise_variance));
    return pmt::dcons(pmt::cons(frame_key, pmt::from_uint64(number)),
                      pmt::dcons(d_variance_entry, tail));
}

pmt::pmt_t user_status(const pmt::pmt_t& status, const frame& result, int user)
{
    if (result.ok.size() == 1)
        return status;
    return with(with(status, "ok", pmt::from_bool(result.ok[user])), "converged",
                pmt::from_bool(result.converged[user]));
}

} // namespace gr::jscc
