// SPDX-License-Identifier: GPL-3.0-or-later
// Expectation propagation (Cespedes, Olmos, Sanchez-Fernandez and Perez-Cruz, 2014), in
// floats. Each user's symbol stands as a Gaussian of mean m and variance v on each axis.
// With C = I + sum v h h*, q = h* C^-1 h and z = h* C^-1 (y - H m), it then hears
//     lambda = q / (1 - v q),   eta = (z + q m) / (1 - v q).
// Its posterior's moments m' and v' move its Gaussian halfway to
//     (m' - eta v') / d and v' / d,   where d = 1 - v' lambda is over 0.1.
#include "codes/rateless/demapper.h"

#include <gnuradio/jscc/rateless_ldpc.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codes/rateless/ep_demapper.cc"
#include <hwy/foreach_target.h>

#include "codes/rateless/pam-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::jscc::HWY_NAMESPACE {

constexpr int most_users = source_model::max_users, refinements = 2;

//! A vector of symbols. The last index of a complex value is 0 for I and 1 for Q.
template <int Antennas>
class ep_symbols
{
public:
    HWY_INLINE
    ep_symbols(const rateless::whitened_channel& channel, int users, std::size_t i)
        : d_users(users)
    {
        for (int antenna = 0; antenna < Antennas; ++antenna) {
            for (const int part : { 0, 1 }) {
                d_samples[antenna][part] = load(channel.samples(antenna, part) + i);
                for (int user = 0; user < users; ++user)
                    d_gains[user][antenna][part] =
                        load(channel.gains(user, antenna, part) + i);
            }
        }
    }

    //! From mean and variance to eta and lambda.
    HWY_INLINE void equalise()
    {
        factorise();
        floats rest[Antennas][2];
        for (int antenna = 0; antenna < Antennas; ++antenna) {
            std::copy_n(d_samples[antenna], 2, rest[antenna]);
            for (int user = 0; user < d_users; ++user)
                subtract_product(d_gains[user][antenna], mean[user], rest[antenna]);
        }
        solve(rest, rest);
        for (int user = 0; user < d_users; ++user) {
            floats own[Antennas][2], z[2] = { all_floats(0), all_floats(0) }, q = z[0];
            solve(d_gains[user], own);
            for (int antenna = 0; antenna < Antennas; ++antenna) {
                add_conjugate_product(rest[antenna], own[antenna], z);
                q = hn::MulAdd(own[antenna][0], own[antenna][0],
                               hn::MulAdd(own[antenna][1], own[antenna][1], q));
            }
            const floats left = hn::NegMulAdd(variance[user], q, all_floats(1));
            const floats scale = hn::Div(all_floats(1), hn::Max(left, all_floats(1e-5F)));
            lambda[user] = hn::Mul(q, scale);
            for (const int part : { 0, 1 })
                eta[user][part] =
                    hn::Mul(hn::MulAdd(q, mean[user][part], z[part]), scale);
        }
    }

    floats mean[most_users][2], variance[most_users], eta[most_users][2],
        lambda[most_users];

private:
    //! sum -= a b
    static HWY_INLINE void subtract_product(const floats* a, const floats* b, floats* sum)
    {
        sum[0] = hn::MulAdd(a[1], b[1], hn::NegMulAdd(a[0], b[0], sum[0]));
        sum[1] = hn::NegMulAdd(a[1], b[0], hn::NegMulAdd(a[0], b[1], sum[1]));
    }

    //! sum += a b*
    static HWY_INLINE void
    add_conjugate_product(const floats* a, const floats* b, floats* sum)
    {
        sum[0] = hn::MulAdd(a[1], b[1], hn::MulAdd(a[0], b[0], sum[0]));
        sum[1] = hn::NegMulAdd(a[0], b[1], hn::MulAdd(a[1], b[0], sum[1]));
    }

    //! C = F F*, after Cholesky. The diagonal holds its inverses.
    HWY_INLINE void factorise()
    {
        for (int row = 0; row < Antennas; ++row) {
            for (int column = 0; column <= row; ++column) {
                floats sum[2] = { all_floats(row == column ? 1 : 0), all_floats(0) };
                for (int user = 0; user < d_users; ++user) {
                    const floats scaled[2] = {
                        hn::Mul(d_gains[user][row][0], variance[user]),
                        hn::Mul(d_gains[user][row][1], variance[user])
                    };
                    add_conjugate_product(scaled, d_gains[user][column], sum);
                }
                for (int earlier = 0; earlier < column; ++earlier) {
                    const floats negative[2] = { hn::Neg(d_factor[row][earlier][0]),
                                                 hn::Neg(d_factor[row][earlier][1]) };
                    add_conjugate_product(negative, d_factor[column][earlier], sum);
                }
                if (column == row) // It is at least 1, but for rounding.
                    d_factor[row][row][0] =
                        hn::Div(all_floats(1), hn::Sqrt(hn::Max(sum[0], all_floats(1))));
                for (int part = 0; part < 2 && column < row; ++part)
                    d_factor[row][column][part] =
                        hn::Mul(sum[part], d_factor[column][column][0]);
            }
        }
    }

    //! out = F^-1 in
    HWY_INLINE void solve(const floats (*in)[2], floats (*out)[2]) const
    {
        for (int row = 0; row < Antennas; ++row) {
            floats sum[2] = { in[row][0], in[row][1] };
            for (int column = 0; column < row; ++column)
                subtract_product(d_factor[row][column], out[column], sum);
            for (const int part : { 0, 1 })
                out[row][part] = hn::Mul(sum[part], d_factor[row][row][0]);
        }
    }

    int d_users;
    floats d_samples[Antennas][2], d_gains[most_users][Antennas][2];
    floats d_factor[Antennas][Antennas][2];
};

//! The mean on each axis, and the variance of both.
HWY_INLINE floats qam_moments(
    const pam& axis, const floats* eta, floats lambda, const floats* priors, floats* mean)
{
    floats in_phase, quadrature;
    axis.moments(eta[0], lambda, priors, mean[0], in_phase);
    axis.moments(eta[1], lambda, priors + axis.bits(), mean[1], quadrature);
    return hn::Mul(hn::Add(in_phase, quadrature), all_floats(0.5F));
}

HWY_INLINE void refine(const pam& axis,
                       const floats* eta,
                       floats lambda,
                       const floats* priors,
                       floats* mean,
                       floats& variance)
{
    floats better[2];
    const floats spread = qam_moments(axis, eta, lambda, priors, better);
    const floats left = hn::NegMulAdd(spread, lambda, all_floats(1));
    const auto moves = hn::Gt(left, all_floats(0.1F));
    const floats half = all_floats(0.5F);
    const floats scale = hn::Div(half, hn::Max(left, all_floats(0.1F)));
    const auto move = [&](floats& value, floats goal) {
        value =
            hn::IfThenElse(moves, hn::MulAdd(goal, scale, hn::Mul(value, half)), value);
    };
    move(variance, spread);
    for (const int part : { 0, 1 })
        move(mean[part], hn::NegMulAdd(eta[part], spread, better[part]));
}

template <int Antennas>
void propagate_for(const rateless::whitened_channel& channel,
                   const std::vector<rateless::bit_planes>& in,
                   std::vector<rateless::bit_planes>& out)
{
    const int users = int(in.size());
    pam axes[most_users];
    for (int user = 0; user < users; ++user)
        axes[user] = pam(in[user].planes / 2);
    const floats nothing[2] = { all_floats(0), all_floats(0) };
    for (std::size_t i = 0; i < channel.width; i += float_lanes) {
        ep_symbols<Antennas> all(channel, users, i);
        floats priors[most_users][2 * rateless::most_axis_bits];
        for (int user = 0; user < users; ++user) {
            for (int bit = 0; bit < in[user].planes; ++bit)
                priors[user][bit] = clamped(load_nats(in[user][bit] + i), evidence_limit);
            all.variance[user] = qam_moments(axes[user], nothing, nothing[0],
                                             priors[user], all.mean[user]);
        }
        all.equalise();
        for (int step = 0; step < refinements; ++step) {
            for (int user = 0; user < users; ++user)
                refine(axes[user], all.eta[user], all.lambda[user], priors[user],
                       all.mean[user], all.variance[user]);
            all.equalise();
        }
        for (int user = 0; user < users; ++user) {
            const std::ptrdiff_t bits = axes[user].bits();
            floats llrs[2 * rateless::most_axis_bits];
            for (const int part : { 0, 1 })
                axes[user].extrinsic(all.eta[user][part], all.lambda[user],
                                     priors[user] + part * bits, llrs + part * bits);
            for (int bit = 0; bit < 2 * bits; ++bit)
                store_nats(llrs[bit], out[user][bit] + i);
        }
    }
}

void propagate(const rateless::whitened_channel& channel,
               const std::vector<rateless::bit_planes>& in,
               std::vector<rateless::bit_planes>& out)
{
    static constexpr std::array kernels{ propagate_for<1>, propagate_for<2>,
                                         propagate_for<3>,
                                         propagate_for<harq_decoder::max_antennas> };
    kernels[channel.antennas - 1](channel, in, out);
}

} // namespace gr::jscc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::jscc {
namespace {

HWY_EXPORT(propagate);

class ep_demapper final : public rateless::joint_demapper
{
public:
    void load(const channel_observation& channel, float variance) override
    {
        d_channel.load(channel, variance);
    }

    void update(const std::vector<rateless::bit_planes>& priors,
                std::vector<rateless::bit_planes>& llrs) override
    {
        HWY_DYNAMIC_DISPATCH(propagate)(d_channel, priors, llrs);
    }

private:
    rateless::whitened_channel d_channel;
};

} // namespace

std::unique_ptr<rateless::joint_demapper> rateless::make_ep_demapper()
{
    return std::make_unique<ep_demapper>();
}

} // namespace gr::jscc
#endif
