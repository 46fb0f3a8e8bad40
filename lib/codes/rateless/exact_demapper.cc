// SPDX-License-Identifier: GPL-3.0-or-later
// For the word x of all users' bits in one symbol, with the prior LLRs L,
//     llr_b = ln sum_{x: x_b = 1} exp(-|y - H x|^2 / 2 + sum_{c != b} x_c L_c)
//             - (the same for x_b = 0).
// The first term is a table of 16-bit logarithms. Summing out one half of the bits leaves
// a smaller table for the other half, so all LLRs take about two passes over it.
#include "codes/rateless/demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rateless/exact_demapper.cc"
#include <hwy/foreach_target.h>

#include "codes/rateless/pam-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

constexpr std::size_t most_words = 1 << rateless::most_exact_bits;

//! \p points has each user's constellation. The first user's bits are the highest.
void tabulate_words(const rateless::whitened_channel& channel,
                    const std::vector<std::vector<std::complex<float>>>& points,
                    std::size_t words,
                    soft* table)
{
    for (std::size_t i = 0; i < channel.width; i += float_lanes) {
        floats metrics[most_words], real[most_words], imaginary[most_words];
        std::fill_n(metrics, words, all_floats(0));
        for (int antenna = 0; antenna < channel.antennas; ++antenna) {
            real[0] = load(channel.samples(antenna, 0) + i);
            imaginary[0] = load(channel.samples(antenna, 1) + i);
            std::size_t known = 1;
            for (int user = int(points.size()) - 1; user >= 0; --user) {
                const floats direct = load(channel.gains(user, antenna, 0) + i);
                const floats cross = load(channel.gains(user, antenna, 1) + i);
                for (std::size_t label = points[user].size(); label-- > 0;) {
                    const floats x = all_floats(points[user][label].real());
                    const floats y = all_floats(points[user][label].imag());
                    const floats own_real = hn::MulSub(direct, x, hn::Mul(cross, y));
                    const floats own_imaginary = hn::MulAdd(direct, y, hn::Mul(cross, x));
                    for (std::size_t rest = 0; rest < known; ++rest) {
                        real[label * known + rest] = hn::Sub(real[rest], own_real);
                        imaginary[label * known + rest] =
                            hn::Sub(imaginary[rest], own_imaginary);
                    }
                }
                known *= points[user].size();
            }
            for (std::size_t word = 0; word < words; ++word)
                metrics[word] = hn::MulAdd(
                    real[word], real[word],
                    hn::MulAdd(imaginary[word], imaginary[word], metrics[word]));
        }
        floats least = metrics[0];
        for (std::size_t word = 1; word < words; ++word)
            least = hn::Min(least, metrics[word]);
        for (std::size_t word = 0; word < words; ++word)
            store_nats(hn::Mul(hn::Sub(least, metrics[word]), all_floats(0.5F)),
                       table + interleaved(i, words) + word * widest_vector);
    }
}

//! Sums out the \p Count highest or lowest of the \p Bits in an index.
template <int Bits, int Count, bool Highest>
HWY_INLINE void sum_out(const softs* terms, const softs* priors, softs* sums)
{
    constexpr std::ptrdiff_t half = 1 << (Bits - 1);
    // Only the unlikely value pays, so no sum can overflow.
    const softs prior = priors[Highest ? 0 : Bits - 1], zero = all_softs(0);
    const softs if_zero = hn::Neg(hn::Max(prior, zero)), if_one = hn::Min(prior, zero);
    for (std::ptrdiff_t rest = 0; rest < half; ++rest)
        sums[rest] =
            log_sum(hn::Add(terms[Highest ? rest : 2 * rest], if_zero),
                    hn::Add(terms[Highest ? rest + half : 2 * rest + 1], if_one));
    if constexpr (Count > 1)
        sum_out<Bits - 1, Count - 1, Highest>(sums, priors + (Highest ? 1 : 0), sums);
}

template <int Bits>
HWY_INLINE void marginalise(const softs* terms, const softs* priors, softs* llrs)
{
    if constexpr (Bits == 1) {
        llrs[0] = hn::Sub(terms[1], terms[0]);
    } else {
        constexpr int high = Bits / 2, low = Bits - high;
        softs sums[1 << (Bits - 1)];
        sum_out<Bits, low, false>(terms, priors, sums);
        marginalise<high>(sums, priors, llrs);
        sum_out<Bits, high, true>(terms, priors, sums);
        marginalise<low>(sums, priors + high, llrs + high);
    }
}

template <int Bits>
void update_for(const soft* table,
                std::size_t width,
                const soft* const* in,
                soft* const* out)
{
    for (std::size_t i = 0; i < width; i += soft_lanes) {
        softs terms[1 << Bits], priors[Bits], llrs[Bits];
        for (std::size_t word = 0; word < 1 << Bits; ++word)
            terms[word] = load(table + interleaved(i, 1 << Bits) + word * widest_vector);
        for (int bit = 0; bit < Bits; ++bit)
            priors[bit] = load_limited(in[bit] + i);
        marginalise<Bits>(terms, priors, llrs);
        for (int bit = 0; bit < Bits; ++bit)
            store(llrs[bit], out[bit] + i);
    }
}

void update_words(const soft* table,
                  std::size_t width,
                  const std::vector<const soft*>& in,
                  const std::vector<soft*>& out)
{
    static constexpr std::array kernels{ update_for<4>, update_for<6>, update_for<8> };
    kernels[in.size() / 2 - 2](table, width, in.data(), out.data());
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(tabulate_words);
HWY_EXPORT(update_words);

using namespace rateless;

class exact_demapper final : public joint_demapper
{
public:
    explicit exact_demapper(const std::vector<int>& bits_per_symbol)
    {
        for (const int bits : bits_per_symbol) {
            auto& points = d_points.emplace_back();
            const int levels = 1 << bits / 2;
            for (int label = 0; label < 1 << bits; ++label)
                points.emplace_back(pam_level(bits / 2, label / levels),
                                    pam_level(bits / 2, label % levels));
            d_words <<= bits;
        }
    }

    void load(const channel_observation& channel, float variance) override
    {
        d_channel.load(channel, variance);
        d_table.resize(d_channel.width * d_words);
        HWY_DYNAMIC_DISPATCH(tabulate_words)
        (d_channel, d_points, d_words, d_table.data());
    }

    void update(const std::vector<bit_planes>& priors,
                std::vector<bit_planes>& llrs) override
    {
        d_in.clear();
        d_out.clear();
        for (std::size_t user = 0; user < priors.size(); ++user) {
            for (int plane = 0; plane < priors[user].planes; ++plane) {
                d_in.push_back(priors[user][plane]);
                d_out.push_back(llrs[user][plane]);
            }
        }
        HWY_DYNAMIC_DISPATCH(update_words)(d_table.data(), d_channel.width, d_in, d_out);
    }

private:
    std::vector<std::vector<std::complex<float>>> d_points;
    std::size_t d_words = 1;
    whitened_channel d_channel;
    soft_vector d_table;
    std::vector<const soft*> d_in;
    std::vector<soft*> d_out;
};

} // namespace

std::unique_ptr<joint_demapper>
rateless::make_exact_demapper(const std::vector<int>& bits_per_symbol)
{
    return std::make_unique<exact_demapper>(bits_per_symbol);
}

} // namespace gr::jscc
#endif
