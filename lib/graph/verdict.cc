// SPDX-License-Identifier: GPL-3.0-or-later
#include "graph/verdict.h"
#include "core/crc.h"

#include <utility>

namespace gr::jscc {

void decoded_word::start(const decoding_task& task, int user)
{
    const auto known = task.known.find(user);
    d_converged = d_crc_tried = d_verified = known != task.known.end();
    d_tried_early = false;
    if (d_verified)
        std::copy(known->second.begin(), known->second.end(), bits.begin());
}

void decoded_word::judge(bool is_codeword, bool is_settled)
{
    if (is_codeword && d_crc_bits > 0 && !std::exchange(d_crc_tried, true))
        d_verified = crc_holds(bits.data(), d_payload_bits, d_crc_bits);
    d_converged = d_verified || (is_codeword && is_settled);
}

void decoded_word::try_early()
{
    d_tried_early = true;
    d_converged = d_verified = crc_holds(bits.data(), d_payload_bits, d_crc_bits);
}

void decoded_word::report(int user, frame& result) const
{
    const std::size_t users = std::max<std::size_t>(result.bits.size(), user + 1);
    result.bits.resize(users);
    result.converged.resize(users);
    result.ok.resize(users);
    result.bits[user].assign(bits.begin(), bits.begin() + d_payload_bits);
    result.converged[user] = d_converged;
    result.ok[user] = d_crc_bits == 0 ? d_converged : d_verified;
}

void reject_invalid_samples(const code& code, const decoding_task& task, frame& result)
{
    for (int user = 0; user < code.users(); ++user)
        if (task.channels[code.channel_of(user)].all_invalid() > 0 &&
            task.known.count(user) == 0)
            result.ok[user] = false;
}

} // namespace gr::jscc
