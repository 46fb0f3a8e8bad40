// SPDX-License-Identifier: GPL-3.0-or-later
// Box and Muller (1958): for u and v uniform from 0 to 1, the two parts of
//     sqrt(-2 ln u) exp(j 2 pi v)
// are independent Gaussians. u and v are hashes of a counter, in 31 bits, so the tails
// reach to 6.6 deviations.
#include "radio/simulation/fast_noise.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "radio/simulation/fast_noise.cc"
#include <hwy/foreach_target.h>

#include "core/fast_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

//! With the finaliser of MurmurHash3.
HWY_INLINE floats uniform_from(std::uint32_t counter)
{
    const hn::RebindToUnsigned<float_tag> tag;
    auto bits = hn::Mul(hn::Iota(tag, counter), hn::Set(tag, 0x9E3779B9));
    bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<16>(bits)), hn::Set(tag, 0x85EBCA6B));
    bits = hn::Mul(hn::Xor(bits, hn::ShiftRight<13>(bits)), hn::Set(tag, 0xC2B2AE35));
    const auto whole =
        hn::BitCast(hn::RebindToSigned<float_tag>(), hn::ShiftRight<1>(bits));
    return hn::MulAdd(hn::ConvertTo(float_tag(), whole), all_floats(0x1p-31F),
                      all_floats(0x1p-32F));
}

// The angle is folded into the right half-plane, where short series are within 2e-4.
void draw_normals(std::uint64_t key, float* values, std::uint32_t count)
{
    for (std::uint32_t i = 0; i < count / 2; i += float_lanes) {
        const floats logarithm = fast_log(uniform_from(std::uint32_t(key) + i));
        const floats radius = hn::Sqrt(hn::Abs(hn::Add(logarithm, logarithm)));
        const floats side =
            hn::Sub(uniform_from(std::uint32_t(key >> 32) + i), all_floats(0.5F));
        const floats angle =
            hn::MulSub(hn::Abs(side), all_floats(2 * M_PI), all_floats(M_PI / 2));
        const floats square = hn::Mul(angle, angle);
        const auto series = [square](float first, float second, float third) {
            const floats tail = hn::MulAdd(all_floats(third), square, all_floats(second));
            return hn::MulAdd(hn::MulAdd(tail, square, all_floats(first)), square,
                              all_floats(1));
        };
        const floats cosine = series(-1 / 2.F, 1 / 24.F, -1 / 753.F);
        const floats sine = hn::Mul(angle, series(-1 / 6.F, 1 / 120.F, -1 / 5215.F));
        put(hn::CopySign(hn::Mul(radius, cosine), side), values + i);
        put(hn::Mul(radius, sine), values + count / 2 + i);
    }
}

void write_phasors(const float* phases, std::size_t count, float* parts)
{
    for (std::size_t i = 0; i < count; i += float_lanes)
        hn::StoreInterleaved2(hn::Cos(float_tag(), load(phases + i)),
                              hn::Sin(float_tag(), load(phases + i)), float_tag(),
                              parts + 2 * i);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(draw_normals);
HWY_EXPORT(write_phasors);

} // namespace

void radio::fast_normals::refill()
{
    HWY_DYNAMIC_DISPATCH(draw_normals)(d_keys(), d_block.data(), d_block.size());
    d_next = 0;
}

sample_vector radio::phasors_of(std::vector<float> phases)
{
    const std::size_t count = phases.size();
    phases.resize(whole_vectors(count));
    sample_vector phasors(phases.size());
    HWY_DYNAMIC_DISPATCH(write_phasors)
    (phases.data(), count, reinterpret_cast<float*>(phasors.data()));
    phasors.resize(count);
    return phasors;
}

} // namespace gr::jscc
#endif
