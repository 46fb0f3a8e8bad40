// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/header_code.h"
#include "radio/ofdm/feedback.h"
#include "radio/ofdm/modem.h"
#include "radio/ofdm/training_search.h"
#include "radio/signal_math.h"

#include <volk/volk.h>

#include <algorithm>
#include <numeric>

namespace gr::jscc::radio {
namespace {

using namespace ofdm;

//! A user who is this much weaker than another counts as off.
constexpr double faintest = 1e-3;
//! The FFT's window may move this far from where the frame was found.
constexpr int most_shift = training_search::spread;

//! A clock may be off by this, and by what the crystal of a carrier 700 times the sample
//! rate would be at the offset that was found.
constexpr double usual_clock_error = 50e-6, clock_error_per_offset = 1.0 / 700;

class ofdm_reader final : public frame_reader
{
public:
    explicit ofdm_reader(const air_plan& plan)
        : d_grid(plan), d_search(d_grid), d_tracker(d_grid), d_feedback(d_grid),
          d_cells(std::size_t(d_grid.symbols) * carriers), d_gains(d_cells.size()),
          d_users(plan.users()), d_headers(plan.users(), header{})
    {
        for (int user = 0; user < plan.users(); ++user) {
            d_header_codes.emplace_back(d_grid.header_cells[user].size(), header::bytes,
                                        plan.has_increments);
            d_rotations.push_back(d_grid.rotation(user, false));
        }
    }

    geometry sizes() const override
    {
        const int length = d_grid.symbols * symbol_samples;
        return { 2 * most_shift + prefix,
                 d_search.window(),
                 d_search.advance(),
                 most_shift,
                 prefix,
                 d_grid.users() * d_grid.training * symbol_samples,
                 length - symbol_samples / 2,
                 length + most_shift };
    }

    preamble known() const override
    {
        preamble own{
            {}, symbol_samples, 1, d_search.window(), (carriers + 1.0) / fft_size, {}
        };
        const int training = d_grid.training * symbol_samples, end = sizes().frame_end;
        for (int user = 0; user < d_grid.users(); ++user)
            own.users.push_back({ user * training, d_search.samples_of(user) });
        if (d_grid.users() == 1) {
            own.steady_spans = { { 0, end } };
            return own;
        }
        // Users differ in power, and gain some once their data adds in phase.
        const int data = d_grid.first_data * symbol_samples;
        own.steady_spans = { { 0, training - prefix }, { data + prefix, end } };
        if (d_grid.plan.has_header)
            own.steady_spans.insert(
                own.steady_spans.begin() + 1,
                { d_grid.users() * training + prefix, data - prefix });
        return own;
    }

    std::optional<double> find(const sample* samples, double position) override
    {
        const auto first = std::ptrdiff_t(position);
        const auto found = d_search.find(samples + first);
        return found ? std::optional(double(first + *found)) : std::nullopt;
    }

    std::optional<std::uint64_t>
    read_number(const sample* samples, double position, double offset) override
    {
        d_tracker.set_most_drift(
            (usual_clock_error + clock_error_per_offset * std::abs(offset)) *
            symbol_samples);
        d_position = position;
        d_samples = samples + std::ptrdiff_t(position);
        if (!locate_users())
            return std::nullopt;
        track_users(&channel_tracker::acquire);
        // The pilots' frequency is finer, so a second transform has less interference.
        track_users(&channel_tracker::refine);
        drop_faint_users();
        even_out_noise();
        return d_grid.plan.has_header ? read_headers() : 0;
    }

    double snr() override
    {
        link_state link;
        describe(1, link);
        return std::pow(10, link.snr_db / 10);
    }

    std::optional<radio_frame> read_frame(std::uint64_t number) override
    {
        radio_frame frame;
        double power = 0, heard = 0;
        for (const auto& user : d_users) {
            power += user ? user->channel.power() : 0;
            heard += user ? 1 : 0;
        }
        const auto inverse_level = float(std::sqrt(heard / power));
        if (!std::isfinite(inverse_level))
            return std::nullopt;

        // The output turns with the rotation of the first user, as on the single carrier.
        frame.symbols.resize(d_grid.plan.data);
        for (std::size_t index = 0; index < frame.symbols.size(); ++index)
            frame.symbols[index] = d_cells[d_grid.data_cells[index]] * inverse_level;
        volk_32fc_x2_multiply_conjugate_32fc(frame.symbols.data(), frame.symbols.data(),
                                             d_rotations[0].data(), frame.symbols.size());
        for (int user = 0; user < d_grid.users(); ++user)
            frame.gains.push_back(data_gains(user, inverse_level));
        describe(inverse_level, frame.link);
        if (d_grid.plan.needs_equal_gains)
            merge_gains(frame);
        if (d_grid.plan.has_header)
            frame.link.report = d_feedback.report_on(number, d_users);
        return frame;
    }

    double next_position() const override
    {
        return d_position + d_shift + d_grid.period();
    }

private:
    bool locate_users()
    {
        d_dc = mean_of(d_samples, std::size_t(d_grid.symbols) * symbol_samples);
        d_shift = 0;
        d_frequency = 0;
        for (int user = 0; user < d_grid.users(); ++user) {
            d_users[user].reset();
            if (const auto arrival = d_search.locate(d_samples, d_dc, user)) {
                user_channel& channel = d_users[user].emplace().channel;
                channel.delay = arrival->delay;
                channel.frequency = arrival->frequency * symbol_samples;
            }
        }
        return std::any_of(d_users.begin(), d_users.end(),
                           [](const auto& user) { return user.has_value(); });
    }

    //! Moves the window and the carrier to the middle of the users'.
    void centre()
    {
        double earliest = INFINITY, latest = -INFINITY, lowest = INFINITY,
               highest = -INFINITY;
        for (const auto& user : d_users) {
            if (!user)
                continue;
            const double delay =
                user->channel.delay + user->channel.drift * d_grid.symbols / 2;
            earliest = std::min(earliest, delay);
            latest = std::max(latest, delay);
            lowest = std::min(lowest, user->channel.frequency);
            highest = std::max(highest, user->channel.frequency);
        }
        const int shift = int(std::clamp<long>(
            d_shift + std::lround((earliest + latest) / 2), -most_shift, most_shift));
        const double frequency = (lowest + highest) / 2;
        for (auto& user : d_users) {
            if (!user)
                continue;
            user->channel.delay -= shift - d_shift;
            user->channel.frequency -= frequency;
        }
        d_shift = shift;
        d_frequency += frequency / symbol_samples;
    }

    //! The window starts in the middle of the prefix, and is turned to undo that.
    void transform()
    {
        constexpr int early = prefix / 2;
        std::array<sample, fft_size> turns, centred;
        turns.fill(1);
        rotate(turns.data(), fft_size, -d_frequency);
        for (int symbol = 0; symbol < d_grid.symbols; ++symbol) {
            const int start = symbol * symbol_samples;
            const sample* window = d_samples + d_shift + start + prefix - early;
            std::transform(window, window + fft_size, centred.begin(),
                           [dc = d_dc](sample value) { return value - dc; });
            sample* input = d_transform.get_inbuf();
            volk_32fc_x2_multiply_32fc(input, &centred[early], &turns[early],
                                       fft_size - early);
            volk_32fc_x2_multiply_32fc(input + fft_size - early, centred.data(),
                                       turns.data(), early);
            d_transform.execute();
            constexpr int half = carriers / 2;
            sample* cells = &d_cells[std::size_t(symbol) * carriers];
            std::copy_n(d_transform.get_outbuf() + bin_of(0), half, cells);
            std::copy_n(d_transform.get_outbuf() + bin_of(half), half, cells + half);
            centred.fill(sample(std::polar(1.0, -d_frequency * start)));
            volk_32fc_x2_multiply_32fc(cells, cells, centred.data(), carriers);
        }
    }

    void
    track_users(void (channel_tracker::*fit)(const sample_vector&, int, user_channel&))
    {
        centre();
        transform();
        for (int user = 0; user < d_grid.users(); ++user)
            if (d_users[user])
                (d_tracker.*fit)(d_cells, user, d_users[user]->channel);
    }

    void drop_faint_users()
    {
        double strongest = 0;
        for (const auto& user : d_users)
            strongest = std::max(strongest, user ? user->channel.power() : 0);
        for (auto& user : d_users)
            if (user && !(user->channel.power() > faintest * strongest))
                user.reset();
    }

    //! Scales each subcarrier, in the cells and in gains_of, to the quiet ones' noise.
    void even_out_noise()
    {
        d_scales.reset();
        for (const auto& user : d_users) {
            if (!user || !user->channel.noisy_carriers)
                continue;
            if (!d_scales)
                d_scales.emplace().fill(1);
            for (int carrier = 0; carrier < carriers; ++carrier)
                (*d_scales)[carrier] =
                    std::min((*d_scales)[carrier],
                             1 / std::sqrt((*user->channel.noisy_carriers)[carrier]));
        }
        for (std::size_t first = 0; first < d_cells.size(); first += carriers)
            scale(&d_cells[first]);
    }

    void scale(sample* cells) const
    {
        if (d_scales)
            volk_32fc_32f_multiply_32fc(cells, cells, d_scales->data(), carriers);
    }

    spectrum gains_of(int user, int symbol) const
    {
        spectrum gains = d_users[user]->channel.gains(symbol);
        scale(gains.data());
        return gains;
    }

    std::optional<header> read_header(int user) const
    {
        sample_vector matched;
        spectrum gains{};
        int symbol = -1;
        for (const int cell : d_grid.header_cells[user]) {
            if (std::exchange(symbol, cell / carriers) != cell / carriers)
                gains = gains_of(user, symbol);
            matched.push_back(d_cells[cell] * std::conj(gains[cell % carriers]));
        }
        const auto bits = d_header_codes[user].decode(matched);
        return bits ? std::optional(header::unpacked(*bits)) : std::nullopt;
    }

    //! A user whose own header fails is taken to have done as the first that holds.
    std::optional<std::uint64_t> read_headers()
    {
        std::vector<std::optional<header>> found(d_grid.users());
        for (int user = 0; user < d_grid.users(); ++user)
            found[user] = d_users[user] ? read_header(user) : std::nullopt;
        const auto first = std::find_if(found.begin(), found.end(), [](const auto& each) {
            return each.has_value();
        });
        if (first == found.end())
            return std::nullopt;
        for (int user = 0; user < d_grid.users(); ++user)
            d_headers[user] = found[user].value_or(**first);
        return (*first)->number;
    }

    //! With the precoder and the rotation. It also notes the correction that was applied.
    gain_vector data_gains(int user, float inverse_level)
    {
        gain_vector gains(d_grid.plan.data);
        if (!d_users[user])
            return gains;
        const header& stated = d_headers[user];
        const auto applied = d_feedback.correction_in(stated, user);
        d_users[user]->applied = applied.value_or(correction());
        for (int symbol = d_grid.first_data; symbol < d_grid.symbols; ++symbol) {
            spectrum own = gains_of(user, symbol);
            if (applied && stated.in_phase)
                volk_32fc_x2_multiply_32fc(own.data(), own.data(),
                                           applied->precoder(symbol).data(), carriers);
            std::copy(own.begin(), own.end(), &d_gains[std::size_t(symbol) * carriers]);
        }
        for (std::size_t index = 0; index < gains.size(); ++index)
            gains[index] = d_gains[d_grid.data_cells[index]] * inverse_level;
        if (user > 0 && !stated.in_phase) {
            volk_32fc_x2_multiply_32fc(gains.data(), gains.data(),
                                       d_rotations[user].data(), gains.size());
            volk_32fc_x2_multiply_conjugate_32fc(gains.data(), gains.data(),
                                                 d_rotations[0].data(), gains.size());
        }
        return gains;
    }

    void describe(float inverse_level, link_state& link) const
    {
        const int middle = d_grid.symbols / 2;
        double signal = 0, noise = 0, drift = 0, heard = 0;
        link.gains.resize(d_users.size());
        link.frequencies.resize(d_users.size());
        for (int user = 0; user < d_grid.users(); ++user) {
            if (!d_users[user])
                continue;
            const user_channel& channel = d_users[user]->channel;
            link.gains[user] =
                std::polar(float(std::sqrt(channel.power())) * inverse_level,
                           std::arg(channel.gains(middle)[carriers / 2]));
            link.frequencies[user] =
                (d_frequency + channel.mean_frequency() / symbol_samples) / turn;
            signal += 2 * channel.power() * std::pow(d_grid.plan.amplitudes[user], 2);
            noise += channel.noise;
            drift += channel.drift;
            ++heard;
        }
        link.position = d_position + d_shift;
        link.snr_db = 10 * std::log10(signal * heard / noise);
        link.noise_variance = noise / heard / 2 * inverse_level * inverse_level;
        link.clock_ppm = 1e6 * drift / heard / symbol_samples;
    }

    //! One gain for all who are heard. What it misses counts as noise.
    void merge_gains(radio_frame& frame) const
    {
        const auto heard =
            float(std::count_if(d_users.begin(), d_users.end(),
                                [](const auto& user) { return user.has_value(); }));
        gain_vector mean(d_grid.plan.data);
        for (const gain_vector& gains : frame.gains)
            for (std::size_t index = 0; index < mean.size(); ++index)
                mean[index] += gains[index] / heard;
        for (int user = 0; user < d_grid.users(); ++user) {
            if (!d_users[user])
                continue;
            double missed = 0;
            for (std::size_t index = 0; index < mean.size(); ++index)
                missed += std::norm(frame.gains[user][index] - mean[index]);
            frame.link.noise_variance +=
                missed / double(mean.size()) * std::pow(d_grid.plan.amplitudes[user], 2);
            frame.gains[user] = mean;
        }
    }

    grid d_grid;
    training_search d_search;
    channel_tracker d_tracker;
    feedback d_feedback;
    std::vector<header_code> d_header_codes;
    std::vector<sample_vector>
        d_rotations; // while rotating; in phase, all have the first
    fft::fft_complex_fwd d_transform{ fft_size };
    sample_vector d_cells, d_gains;

    // Of the frame in hand.
    const sample* d_samples = nullptr;
    double d_position = 0;
    int d_shift = 0;
    double d_frequency = 0; // in radians per sample, and taken off
    sample d_dc;
    std::optional<noise_profile> d_scales;
    feedback::sightings d_users;
    std::vector<header> d_headers;
};

} // namespace

std::unique_ptr<frame_reader> make_ofdm_reader(const air_plan& plan,
                                               const radio_format& /*format*/)
{
    return std::make_unique<ofdm_reader>(plan);
}

} // namespace gr::jscc::radio
