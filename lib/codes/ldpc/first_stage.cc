// SPDX-License-Identifier: GPL-3.0-or-later
// From a channel's samples straight to a int8_decoder and back to bits, past the outer
// loop.
#include "codes/ldpc/first_stage.h"
#include "channels/separate_channels.h"

#include <cstring>

namespace gr::jscc::ldpc {
namespace {

class first_stage final : public decoder_engine, first_try
{
public:
    first_stage(std::unique_ptr<decoder_engine> exact,
                const user_code& user,
                int crc_bits)
        : d_exact(std::move(exact)), d_user(user), d_crc_bits(crc_bits),
          d_variables(user.code->variables()), d_decoder(user.code->make_int8_decoder())
    {
    }

    void decode(const decoding_task& task, frame& result) override
    {
        d_exact->decode(task, result);
    }
    first_try* quick() override { return this; }

private:
    struct waiting_frame {
        const channel_observation* channel;
        frame* result;
    };

    std::size_t batch() const override { return d_decoder->batch(); }

    void add(const channel_observation& channel, frame& result) override
    {
        d_words.resize(std::max(d_words.size(), d_waiting.size() + 1));
        int8_word& word = d_words[d_waiting.size()];
        d_waiting.push_back({ &channel, &result });
        d_by_symbol.resize(whole_vectors(channel.symbols));
        symbol_llrs(channel, float(result.noise_variance[0]), d_by_symbol.data());

        word.wanted = channel.variance ? d_user.code->information_bits() : d_variables;
        word.llrs.assign(d_variables + widest_vector, 0);
        for_each_run(d_user.sent, [&](int symbol, int variable, int count) {
            fixed8* to = &word.llrs[variable];
            std::transform(
                to, to + count, &d_by_symbol[symbol], to, [](fixed8 earlier, soft llr) {
                    const auto steps =
                        soft(soft(llr + (1 << (fixed8_shift - 1))) >> fixed8_shift);
                    return fixed8(std::clamp<soft>(soft(earlier + steps),
                                                   -largest_fixed8_prior,
                                                   largest_fixed8_prior));
                });
        });
    }

    void decode(int max_iterations) override
    {
        // Where a short frame fails, more iterations help as much as more bits do, and
        // cost less. But a whole batch would have to wait for them.
        const bool is_short = d_variables < 4096;
        const int patience = is_short ? 40 : 60;
        const int spent =
            is_short && batch() == 1 ? std::max(max_iterations - patience, 0) : 0;
        d_decoder->decode(d_words.data(), d_waiting.size(),
                          std::max(std::min(max_iterations, patience), spent));
        for (std::size_t index = 0; index < d_waiting.size(); ++index) {
            frame& result = *d_waiting[index].result;
            if (d_words[index].iterations > 0)
                report(d_words[index], *d_waiting[index].channel, result);
            else
                result.iterations = spent;
        }
        d_waiting.clear();
    }

    void report(const int8_word& word, const channel_observation& channel, frame& result)
    {
        const int information = d_user.code->information_bits();
        // A silent channel meets every check with bits that are all undecided.
        if (std::memchr(word.llrs.data(), 0, information) != nullptr)
            return;
        bit_vector& bits = result.bits.emplace_back(information);
        std::transform(word.llrs.begin(), word.llrs.begin() + information, bits.begin(),
                       [](fixed8 llr) { return llr > 0; });
        // This is the frame's one try of the CRC.
        result.ok.assign(1, crc_holds(bits.data(), information - d_crc_bits, d_crc_bits));
        result.converged.assign(1, true);
        result.iterations = word.iterations;
        bits.resize(information - d_crc_bits);
        if (channel.variance)
            return;
        for_each_run(d_user.sent, [&](int symbol, int variable, int count) {
            std::transform(
                &word.llrs[variable], &word.llrs[variable] + count, &d_by_symbol[symbol],
                [](fixed8 llr) { return llr >= 0 ? certain : soft(-certain); });
        });
        maximise(expected_noise(channel, d_by_symbol.data()), channel,
                 result.noise_variance[0]);
    }

    std::unique_ptr<decoder_engine> d_exact;
    const user_code& d_user;
    int d_crc_bits, d_variables;
    std::unique_ptr<int8_decoder> d_decoder;
    std::vector<int8_word> d_words;
    std::vector<waiting_frame> d_waiting;
    soft_vector d_by_symbol;
};

} // namespace

std::unique_ptr<decoder_engine> with_first_stage(std::unique_ptr<decoder_engine> exact,
                                                 const user_code& user,
                                                 int crc_bits)
{
    return std::make_unique<first_stage>(std::move(exact), user, crc_bits);
}

} // namespace gr::jscc::ldpc
