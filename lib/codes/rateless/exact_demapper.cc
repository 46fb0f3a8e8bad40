// SPDX-License-Identifier: GPL-3.0-or-later
// For the word x of all users' bits in one symbol, with the prior LLRs L,
//     llr_b = ln sum_{x: x_b = 1} exp(-|y - H x|^2 / 2 + sum_{c != b} x_c L_c)
//             - (the same for x_b = 0).
// The likelihoods are a table T of bfloat16, with a row for each value of the high half
// of x's bits. With the halves' priors as vectors, T low and T' high take one pass over
// it, and leave only small sums.
#include "codes/rateless/demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rateless/exact_demapper.cc"
#include <hwy/foreach_target.h>

#include "codes/rateless/pam-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

constexpr std::size_t most_words = 1 << rateless::most_exact_bits;
//! With more, a product of the table and four bits' odds would be denormal.
constexpr float prior_limit = 16;

using entry_tag = hn::RebindToSigned<float_tag>;

//! The bits of the bfloat16 exp(-excess / 2), within 3% but for a constant factor: a
//! float's bits are nearly its logarithm.
HWY_INLINE hn::Vec<entry_tag> likelihood_bits(floats excess)
{
    const floats cut = hn::Min(excess, all_floats(2 * evidence_limit));
    return hn::NearestInt(
        hn::NegMulAdd(cut, all_floats(steps_per_nat / 2), all_floats(127 * 128)));
}

//! \p points has each user's constellation. The first user's bits are the highest. An
//! entry of \p table holds two words.
void tabulate_words(const rateless::whitened_channel& channel,
                    const std::vector<std::vector<std::complex<float>>>& points,
                    std::size_t words,
                    std::int32_t* table)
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
        floats least = metrics[0], other = metrics[1];
        for (std::size_t word = 2; word < words; word += 2) {
            least = hn::Min(least, metrics[word]);
            other = hn::Min(other, metrics[word + 1]);
        }
        least = hn::Min(least, other);
        for (std::size_t word = 0; word < words; word += 2, table += float_lanes) {
            const auto even = likelihood_bits(hn::Sub(metrics[word], least));
            const auto odd = likelihood_bits(hn::Sub(metrics[word + 1], least));
            hn::StoreU(hn::Or(even, hn::ShiftLeft<16>(odd)), entry_tag(), table);
        }
    }
}

//! The prior of each value of so many bits.
template <int Bits>
HWY_INLINE void multiply_out(const odds* priors, floats* products)
{
    if constexpr (Bits == 1) {
        products[0] = priors[0].zero;
        products[1] = priors[0].one;
    } else {
        constexpr int half = 1 << (Bits - 1);
        multiply_out<Bits - 1>(priors + 1, products);
        for (int rest = 0; rest < half; ++rest) {
            products[half + rest] = hn::Mul(products[rest], priors[0].one);
            products[rest] = hn::Mul(products[rest], priors[0].zero);
        }
    }
}

//! The likelihoods of an even word and of the next.
HWY_INLINE odds pair_at(const floats* terms, std::ptrdiff_t word)
{
    return { terms[word], terms[word + 1] };
}

// The odd word keeps the even one as its lowest bits, which add under 1%.
HWY_INLINE odds pair_at(const std::int32_t* table, std::ptrdiff_t word)
{
    const auto both = hn::LoadU(entry_tag(), table + word / 2 * float_lanes);
    return { hn::BitCast(float_tag(), hn::ShiftLeft<16>(both)),
             hn::BitCast(float_tag(), both) };
}

template <int Bits, typename Term>
HWY_INLINE std::enable_if_t<Bits == 1>
marginalise(const Term* terms, const odds* /*priors*/, floats* llrs)
{
    llrs[0] = fast_log(hn::Div(terms[1], terms[0]));
}

template <int Bits, typename Term>
HWY_INLINE std::enable_if_t<(Bits > 1)>
marginalise(const Term* terms, const odds* priors, floats* llrs)
{
    constexpr int high = Bits / 2, low = Bits - high, rows = 1 << high,
                  columns = 1 << low;
    floats row_priors[rows], column_priors[columns], by_row[rows], by_column[columns];
    multiply_out<high>(priors, row_priors);
    multiply_out<low>(priors + high, column_priors);
    std::fill_n(by_row, rows, all_floats(0));
    // Two columns at a time, so that their sums stay in registers.
    for (int column = 0; column < columns; column += 2) {
        floats even_sum = all_floats(0), odd_sum = even_sum;
#pragma GCC unroll 16
        for (int index = 0; index < rows; ++index) {
            const auto [even, odd] = pair_at(terms, index * columns + column);
            even_sum = hn::MulAdd(even, row_priors[index], even_sum);
            odd_sum = hn::MulAdd(odd, row_priors[index], odd_sum);
            by_row[index] =
                hn::MulAdd(even, column_priors[column],
                           hn::MulAdd(odd, column_priors[column + 1], by_row[index]));
        }
        by_column[column] = even_sum;
        by_column[column + 1] = odd_sum;
    }
    marginalise<high>(by_row, priors, llrs);
    marginalise<low>(by_column, priors + high, llrs + high);
}

template <int Bits>
void update_for(const std::int32_t* table,
                std::size_t width,
                const soft* const* in,
                soft* const* out)
{
    for (std::size_t i = 0; i < width;
         i += float_lanes, table += float_lanes << (Bits - 1)) {
        odds priors[Bits];
        floats llrs[Bits];
        for (int bit = 0; bit < Bits; ++bit)
            priors[bit] = odds::of(load_nats(in[bit] + i), prior_limit);
        marginalise<Bits>(table, priors, llrs);
        for (int bit = 0; bit < Bits; ++bit)
            store_nats(llrs[bit], out[bit] + i);
    }
}

void update_words(const std::int32_t* table,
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
        d_table.resize(d_channel.width * d_words / 2);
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
    volk::vector<std::int32_t> d_table;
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
