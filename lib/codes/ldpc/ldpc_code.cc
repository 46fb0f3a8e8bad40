// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/ldpc_code.h"

#include "channels/separate_channels.h"
#include "channels/state_nodes.h"
#include "codes/ldpc/first_stage.h"
#include "codes/ldpc/ldpc_graph.h"
#include "core/bits.h"
#include "core/require.h"
#include "graph/outer_loop.h"

#include <gnuradio/jscc/information.h>

#include <algorithm>

namespace gr::jscc::ldpc {
namespace {

class ldpc_code final : public code
{
public:
    ldpc_code(description about, std::vector<user_code> users)
        : code(std::move(about)), d_users(std::move(users))
    {
    }

    parity_check_matrix matrix(int user) const override
    {
        check_user(user);
        const user_code& own = d_users[user];
        const auto column = [&](int variable) {
            return own.columns.empty() ? variable : own.columns[variable];
        };
        parity_check_matrix result{ own.code->variables(), own.code->checks(), {}, {} };
        for (auto& check : result.checks)
            std::transform(check.begin(), check.end(), check.begin(), column);
        for (int variable = 0; variable < own.code->information_bits(); ++variable)
            result.information_positions.push_back(column(variable));
        for (const auto [first, count] : own.sent)
            for (int variable = first; variable < first + count; ++variable)
                result.sent_positions.push_back(column(variable));
        return result;
    }

    std::unique_ptr<decoder_engine> make_engine() const override
    {
        binary_codes codes;
        std::vector<channel_user> senders;
        for (const auto& user : d_users) {
            codes.push_back(user.code);
            senders.push_back({ user.code->variables(), user.sent });
        }
        auto joint = shared_channel() ? make_state_nodes(source_bits(0))
                                      : make_separate_channels(senders, source_bits(0));
        const bool has_stage = users() == 1 && !codes[0]->has_open_ends();
        return make_outer_loop(make_ldpc_graph(codes, crc_bits(), std::move(joint)),
                               has_stage ? make_first_stage(d_users[0]) : nullptr);
    }

private:
    void encode_information(int user, const std::uint8_t* bits, float* out) const override
    {
        thread_local bit_vector work;
        const std::uint8_t* word = d_users[user].code->encode(bits, work);
        for_each_run(d_users[user].sent, [&](int symbol, int variable, int count) {
            if (count == 1) // A shuffled matrix has little else.
                out[symbol] = word[variable] != 0 ? 1 : -1;
            else
                modulate(word + variable, count, out + symbol);
        });
    }

    double family_limit(const source_model& source,
                        const channel_models& each) const override
    {
        if (!shared_channel())
            return separation_limit(source, each);
        const auto bounds = systematic_mac_bounds(source, each[0].parameter());
        return *std::min_element(bounds.begin(), bounds.end());
    }

    std::vector<user_code> d_users;
};

} // namespace

code::sptr make_ldpc_code(code::description about, std::vector<user_code> users)
{
    require_range("users", int(users.size()), 1, source_model::max_users);
    about.takes_antennas = about.shared_channel;
    return std::make_shared<ldpc_code>(std::move(about), std::move(users));
}

} // namespace gr::jscc::ldpc
