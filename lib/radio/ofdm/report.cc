// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/ofdm/report.h"

#include <algorithm>

namespace gr::jscc::radio::ofdm {
namespace {

// The steps of the fields. Reports of other releases depend on them.
constexpr double frequency_step = 0x1p-28, delay_step = 0x1p-8, rate_step = 1e-8;
constexpr int part_bits = 12, largest_part = (1 << (part_bits - 1)) - 1;

//! A sender's power on a subcarrier may rise to four times, and no more.
constexpr float largest_boost = 2;

void put_steps(byte_vector& body, double steps, int bytes)
{
    const double most = std::ldexp(1, 8 * bytes - 1) - 1;
    put_field(body, std::llround(std::clamp(steps, -most, most)), bytes);
}

//! 1 / |H_u| times the level that all can reach with their total power unchanged.
std::array<float, carriers> equalising_sizes(const report& told, const spectrum& own)
{
    std::array<float, carriers> inverse_sum{}, sizes{};
    float heard = 0;
    for (const auto& each : told.users) {
        if (each.response.empty())
            continue;
        const spectrum response = synthesise(each.response);
        for (int carrier = 0; carrier < carriers; ++carrier)
            inverse_sum[carrier] += 1 / (std::norm(response[carrier]) + 1e-3F);
        ++heard;
    }
    for (int carrier = 0; carrier < carriers; ++carrier) {
        const float level = std::sqrt(heard / inverse_sum[carrier]);
        sizes[carrier] =
            std::min(level / (std::abs(own[carrier]) + 1e-3F), largest_boost);
    }
    return sizes;
}

} // namespace

byte_vector report::encode() const
{
    double largest = 1e-30;
    for (const user& each : users)
        for (const auto term : each.response)
            largest = std::max({ largest, std::abs(term.real()), std::abs(term.imag()) });
    const auto part = [&](double value) {
        return std::uint64_t(std::llround(value / largest * largest_part)) %
               (1 << part_bits);
    };

    byte_vector body{ std::uint8_t(lifetime) };
    for (const user& each : users) {
        put_steps(body, each.frequency / frequency_step, 3);
        put_steps(body, each.delay / delay_step, 4);
        put_steps(body, each.delay_rate / rate_step, 2);
        for (std::size_t index = 0; index < terms; ++index) {
            const auto term = each.response.empty() ? 0 : each.response[index];
            put_field(body, part(term.real()) | part(term.imag()) << part_bits, 3);
        }
    }
    return body;
}

report report::decode(field_reader body, int users)
{
    report told{ int(body.take(1)), std::vector<user>(users) };
    for (user& each : told.users) {
        each.frequency = double(body.take_signed(3)) * frequency_step;
        each.delay = double(body.take_signed(4)) * delay_step;
        each.delay_rate = double(body.take_signed(2)) * rate_step;
        bool heard = false;
        for (int index = 0; index < terms; ++index) {
            const std::uint64_t parts = body.take(3);
            each.response.emplace_back(sign_extended(parts, part_bits),
                                       sign_extended(parts >> part_bits, part_bits));
            heard |= parts != 0;
        }
        each.response.resize(heard ? terms : 0);
    }
    return told;
}

// The precoder gives user u the reference's phase on each subcarrier, t samples after the
// report:  arg P = arg(H_ref / H_u) - frequency t - 2 pi k (delay + delay_rate t) / 128.
// The whole frame takes the frequency within the frame, and the whole samples of the
// delay.
correction::correction(const grid& layout,
                       const report& told,
                       int user,
                       std::uint64_t age)
{
    const report::user& own = told.users[user];
    const double elapsed = double(age) * layout.period() - time_of(layout.symbols - 1);
    const double first_delay = own.delay + own.delay_rate * elapsed;
    frequency = own.frequency;
    delay =
        std::max(std::llround(first_delay + own.delay_rate * layout.period() / 2), 0LL);
    d_data_delay = first_delay - double(delay);
    d_delay_rate = own.delay_rate;

    const auto reference =
        std::find_if(told.users.begin(), told.users.end(),
                     [](const auto& each) { return !each.response.empty(); });
    const spectrum target = synthesise(reference->response);
    const spectrum response = synthesise(own.response);
    const auto sizes = equalising_sizes(told, response);
    const auto turned = float(std::remainder(frequency * elapsed, turn));
    for (int carrier = 0; carrier < carriers; ++carrier)
        d_precoder[carrier] =
            std::polar(layout.plan.needs_equal_gains ? sizes[carrier] : 1,
                       std::arg(target[carrier] * std::conj(response[carrier])) - turned);
}

spectrum correction::precoder(int symbol) const
{
    return delayed(d_precoder, d_data_delay + d_delay_rate * time_of(symbol));
}

} // namespace gr::jscc::radio::ofdm
