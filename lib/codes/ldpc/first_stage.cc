// SPDX-License-Identifier: GPL-3.0-or-later
// From a channel's samples and the priors to an int8_decoder, and from its posteriors to
// bits.
#include "codes/ldpc/first_stage.h"
#include "channels/separate_channels.h"

#include <cstring>

namespace gr::jscc::ldpc {
namespace {

fixed8 add_rounded(fixed8 earlier, soft llr)
{
    const auto steps = soft(soft(llr + (1 << (fixed8_shift - 1))) >> fixed8_shift);
    return fixed8(std::clamp<soft>(soft(earlier + steps), -largest_fixed8_prior,
                                   largest_fixed8_prior));
}

soft widened(fixed8 llr) { return soft(llr * (1 << fixed8_shift)); }

class int8_stage final : public first_stage
{
public:
    explicit int8_stage(const user_code& user)
        : d_user(user), d_variables(user.code->variables()),
          d_decoder(user.code->make_int8_decoder())
    {
    }

    std::size_t batch() const override { return d_decoder->batch(); }

    // Where a short frame fails, more iterations help as much as more bits do, and cost
    // less. But a whole batch would have to wait for them.
    int patience() const override
    {
        return d_variables >= 4096 ? 60 : batch() == 1 ? 160 : 40;
    }

    void add(const decoding_task& task, double noise_variance) override
    {
        if (empty())
            d_added = d_taken = 0;
        d_words.resize(std::max(d_words.size(), d_added + 1));
        int8_word& word = d_words[d_added++];
        const channel_observation& channel = task.channels[0];
        d_by_symbol.resize(whole_vectors(channel.symbols));
        symbol_llrs(channel, float(noise_variance), d_by_symbol.data());

        word.wanted = channel.variance ? d_user.code->information_bits() : d_variables;
        word.llrs.assign(d_variables + widest_vector, 0);
        for_each_run(d_user.sent, [&](int symbol, int variable, int count) {
            fixed8* to = &word.llrs[variable];
            std::transform(
                to, to + count, &d_by_symbol[symbol], to,
                [](fixed8 earlier, soft llr) { return add_rounded(earlier, llr); });
        });
        for (const auto& [user, priors] : task.priors)
            for (std::size_t i = 0; i < priors.size(); ++i)
                word.llrs[i] = add_rounded(word.llrs[i], to_soft(priors[i]));
    }

    bool empty() const override { return d_taken == d_added; }

    int next(int max_iterations) override
    {
        if (d_taken == 0)
            d_decoder->decode(d_words.data(), d_added, max_iterations);
        d_llrs = d_words[d_taken].llrs.data();
        return d_words[d_taken++].iterations;
    }

    bool decide(bit_vector& bits) const override
    {
        std::transform(d_llrs, d_llrs + bits.size(), bits.begin(),
                       [](fixed8 llr) { return llr > 0; });
        // A silent channel meets every check with bits that are all undecided.
        return std::memchr(d_llrs, 0, bits.size()) == nullptr;
    }

    llr_vector posteriors(int payload_bits) const override
    {
        llr_vector llrs(payload_bits);
        std::transform(d_llrs, d_llrs + payload_bits, llrs.begin(),
                       [](fixed8 llr) { return to_nats(widened(llr)); });
        return llrs;
    }

    noise_sums expect(const channel_observation& channel) override
    {
        const bool is_sure = d_words[d_taken - 1].iterations > 0;
        for_each_run(d_user.sent, [&](int symbol, int variable, int count) {
            std::transform(d_llrs + variable, d_llrs + variable + count,
                           &d_by_symbol[symbol], [is_sure](fixed8 llr) {
                               return is_sure ? soft(llr >= 0 ? certain : -certain)
                                              : widened(llr);
                           });
        });
        return expected_noise(channel, float(channel.stated_variance),
                              d_by_symbol.data());
    }

private:
    const user_code& d_user;
    int d_variables;
    std::unique_ptr<int8_decoder> d_decoder;
    std::vector<int8_word> d_words;
    std::size_t d_added = 0, d_taken = 0;
    const fixed8* d_llrs = nullptr; // of the frame in hand
    soft_vector d_by_symbol;
};

} // namespace

std::unique_ptr<first_stage> make_first_stage(const user_code& user)
{
    return std::make_unique<int8_stage>(user);
}

} // namespace gr::jscc::ldpc
