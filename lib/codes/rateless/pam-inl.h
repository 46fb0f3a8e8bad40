// SPDX-License-Identifier: GPL-3.0-or-later
// The posterior of a PAM symbol x whose likelihood is exp(eta x - lambda x^2 / 2), and
// whose bits have the prior LLRs L. In floats. Highway includes this once per instruction
// set.
#if defined(JSCC_PAM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef JSCC_PAM_INL_H
#undef JSCC_PAM_INL_H
#else
#define JSCC_PAM_INL_H
#endif

#include "codes/rateless/qam.h"
#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

class pam
{
public:
    explicit pam(int bits = 1) : d_bits(bits), d_labels(1 << bits)
    {
        for (int label = 0; label < d_labels; ++label)
            d_levels[label] = rateless::pam_level(bits, label);
    }

    int bits() const { return d_bits; }

    //! ln of the likelihood, averaged over the symbols but for a constant.
    HWY_INLINE floats evidence(floats eta, floats lambda) const
    {
        floats weights[most_labels];
        const floats best = weigh(eta, lambda, nullptr, weights);
        floats total = all_floats(0);
        for (int label = 0; label < d_labels; ++label)
            total = hn::Add(total, weights[label]);
        return hn::Add(best, fast_log(total));
    }

    //! What the likelihood adds to each bit's prior. \p priors may be null.
    HWY_INLINE void
    extrinsic(floats eta, floats lambda, const floats* priors, floats* llrs) const
    {
        if (d_bits == 1) {
            llrs[0] = hn::Add(eta, eta);
            return;
        }
        floats weights[most_labels];
        weigh(eta, lambda, priors, weights);
        // The last bit is summed out of the weights, and then the one before it.
        for (std::ptrdiff_t bit = d_bits - 1, pairs = d_labels / 2; bit >= 0;
             --bit, pairs /= 2) {
            floats zero = all_floats(0), one = zero;
            for (std::ptrdiff_t pair = 0; pair < pairs; ++pair) {
                zero = hn::Add(zero, weights[2 * pair]);
                one = hn::Add(one, weights[2 * pair + 1]);
                weights[pair] = hn::Add(weights[2 * pair], weights[2 * pair + 1]);
            }
            llrs[bit] = fast_log(hn::Div(one, zero));
            if (priors != nullptr)
                llrs[bit] = hn::Sub(llrs[bit], priors[bit]);
        }
    }

    HWY_INLINE void moments(floats eta,
                            floats lambda,
                            const floats* priors,
                            floats& mean,
                            floats& variance) const
    {
        floats weights[most_labels];
        weigh(eta, lambda, priors, weights);
        floats total = all_floats(0), first = total, second = total;
        for (int label = 0; label < d_labels; ++label) {
            const floats level = all_floats(d_levels[label]);
            const floats term = hn::Mul(weights[label], level);
            total = hn::Add(total, weights[label]);
            first = hn::Add(first, term);
            second = hn::MulAdd(term, level, second);
        }
        const floats share = hn::Div(all_floats(1), total);
        mean = hn::Mul(first, share);
        variance =
            hn::Max(hn::NegMulAdd(mean, mean, hn::Mul(second, share)), all_floats(0));
    }

private:
    static constexpr int most_labels = 1 << rateless::most_axis_bits;

    //! Each label's posterior over the best one's. Returns the logarithm of that one's.
    HWY_INLINE floats weigh(floats eta,
                            floats lambda,
                            const floats* priors,
                            floats* weights) const
    {
        floats best = all_floats(-1e30F);
        for (int label = 0; label < d_labels; ++label) {
            const float level = d_levels[label];
            floats sum = hn::Mul(hn::MulAdd(lambda, all_floats(-level / 2), eta),
                                 all_floats(level));
            for (int bit = 0; bit < d_bits && priors != nullptr; ++bit)
                if ((label >> (d_bits - 1 - bit) & 1) != 0)
                    sum = hn::Add(sum, priors[bit]);
            weights[label] = sum;
            best = hn::Max(best, sum);
        }
        for (int label = 0; label < d_labels; ++label)
            weights[label] =
                fast_exp(hn::Max(hn::Sub(weights[label], best), all_floats(-40)));
        return best;
    }

    int d_bits, d_labels;
    float d_levels[most_labels]{};
};

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
