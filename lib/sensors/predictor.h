// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Both ends must agree to the bit. So this uses only operations that IEEE 754
// rounds exactly, in a fixed order, and the build forbids fusing them.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

namespace gr::jscc::sensors {

/*!
 * Burg's adaptive lattice. With the forward and backward errors f and b of a stage,
 *     k = 2 sum w f b / sum w (f^2 + b^2),   f' = f - k b,   b' = b - k f.
 */
template <int Order>
class lattice
{
public:
    explicit lattice(float forgetting) : d_forgetting(forgetting) {}

    float prediction() const { return d_predictions[Order]; }

    void update(float value, float weight)
    {
        std::array<float, Order + 1> backward;
        backward[0] = value;
        for (int i = 0; i < Order; ++i) {
            const float f = value - d_predictions[i];
            const float b = d_backward[i];
            backward[i + 1] = b - d_reflections[i] * f;
            d_cross[i] = d_forgetting * d_cross[i] + (weight * 2 * f * b + tiny);
            d_energy[i] = d_forgetting * d_energy[i] + (weight * (f * f + b * b) + ridge);
            d_reflections[i] = d_cross[i] / d_energy[i];
        }
        for (int i = 0; i < Order; ++i) {
            d_backward[i] = backward[i];
            d_predictions[i + 1] = d_predictions[i] + d_reflections[i] * backward[i];
        }
    }

private:
    static constexpr float tiny = 1e-20F; // Silence must not decay to slow subnormals.
    static constexpr float ridge = 1e-3F;

    float d_forgetting;
    std::array<float, Order> d_backward{}, d_cross{}, d_energy{}, d_reflections{};
    std::array<float, Order + 1> d_predictions{}; //!< Of each order.
};

//! Mean and scale of a sensor's next sample, from its own past.
class predictor
{
public:
    double mean() const { return std::clamp(d_level + d_step, -0x1p31, 0x1p31); }
    double scale() const { return 0.45 * d_recent + 0.64 * d_usual + 0.02; }

    void update(std::int32_t sample)
    {
        const double limit = 30 * scale() + 16;
        const double error = std::min(std::abs(sample - mean()), limit);
        const bool is_outlier = error == limit;
        const double step = is_outlier ? 0 : sample - d_level;
        // One outlier is passed over; a second in a row is a new level.
        if (!is_outlier || d_after_outlier)
            d_level = sample;
        d_after_outlier = is_outlier;

        const double weight = 1 / (scale() * scale() + error * error / 6 + 0.1);
        d_recent += (error + 1e-6 - d_recent) / 10;
        d_usual += (std::min(error, 4 * scale() + 1) + 1e-6 - d_usual) /
                   std::min(++d_count, 64.0);

        const auto before = steps();
        for (std::size_t i = 0; i < before.size(); ++i)
            d_losses[i] += (std::abs(step - before[i]) + 1e-3 - d_losses[i]) /
                           std::min(d_count, 48.0);
        d_short.update(float(step), float(weight));
        d_long.update(float(step), float(weight));
        mix();
    }

private:
    std::array<double, 3> steps() const
    {
        return { 0, d_short.prediction(), d_long.prediction() };
    }

    //! Each guess counts as its recent loss to the power of -16.
    void mix()
    {
        const auto guesses = steps();
        double sum = 0, total = 0;
        for (std::size_t i = 0; i < guesses.size(); ++i) {
            double weight = 1 / d_losses[i];
            for (int squaring = 0; squaring < 4; ++squaring)
                weight *= weight;
            sum += weight * guesses[i];
            total += weight;
        }
        d_step = sum / total;
    }

    lattice<8> d_short{ 0.99F };
    lattice<32> d_long{ 0.9993F };
    std::array<double, 3> d_losses{};
    double d_level = 0, d_step = 0, d_count = 0;
    double d_recent = 16, d_usual = 16; //!< Mean magnitudes of the error.
    bool d_after_outlier = true;
};

} // namespace gr::jscc::sensors
