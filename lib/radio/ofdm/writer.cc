// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/header_code.h"
#include "radio/ofdm/modem.h"
#include "radio/ofdm/report.h"
#include "radio/ofdm/synthesiser.h"

#include <volk/volk.h>

namespace gr::jscc::radio {
namespace {

using namespace ofdm;

class ofdm_writer final : public frame_writer
{
public:
    ofdm_writer(const air_plan& plan, int member, double amplitude)
        : d_grid(plan), d_member(member), d_amplitude(float(amplitude)),
          d_header(d_grid.header_cells[member].size(),
                   header::bytes,
                   d_grid.plan.has_increments),
          d_rotations{ d_grid.rotation(member, false), d_grid.rotation(member, true) },
          d_cells(std::size_t(d_grid.symbols) * carriers), d_frame(d_grid.period())
    {
        // The peak over the mean power. What is clipped then lies 45 or 60 dB down.
        const double back_off = plan.binary_symbols ? 8 : 12;
        const float largest =
            *std::max_element(plan.amplitudes.begin(), plan.amplitudes.end());
        d_scale = float(amplitude / (largest * std::sqrt(2 * carriers * back_off)));
    }

    std::size_t samples() const override { return d_grid.period(); }

    double overhead() const override
    {
        return d_grid.period() / double(d_grid.plan.data) * carriers / fft_size - 1;
    }

    double power() const override
    {
        const double cell = 2 * std::pow(d_grid.plan.amplitudes[d_member], 2);
        const auto header_cells = double(d_grid.header_cells[d_member].size());
        double energy = cell * (d_grid.plan.data + d_grid.users() * header_cells);
        for (const auto& known : d_grid.known[d_member])
            energy += std::norm(known.value);
        return d_scale * d_scale * energy * symbol_samples / d_grid.period();
    }

    void write(const sample* symbols, std::uint64_t number, sample* out) override
    {
        if (d_report && (number <= d_report_number ||
                         number - d_report_number > header::oldest_report))
            d_report.reset();
        header stated{ number, d_report ? number - d_report_number : 0, false };
        const correction applied =
            d_report ? correction(d_grid, *d_report, d_member, stated.report_age)
                     : correction();
        // A stale phase is worse than none, unless the code cannot do with none.
        stated.in_phase =
            d_grid.plan.needs_equal_gains ||
            (d_report && stated.report_age <= std::uint64_t(d_report->lifetime));

        place_data(symbols, stated.in_phase);
        if (stated.in_phase && d_report)
            precode(applied);
        place_known(stated);
        for (int symbol = 0; symbol < d_grid.symbols; ++symbol)
            d_synthesise(&d_cells[std::size_t(symbol) * carriers],
                         &d_frame[std::size_t(symbol) * symbol_samples]);
        send(applied, out);
    }

    void apply(std::uint64_t number, field_reader body) override
    {
        report told = report::decode(body, d_grid.users());
        const bool is_newer = !d_report || number > d_report_number;
        if (is_newer && !told.users[d_member].response.empty()) {
            d_report = std::move(told);
            d_report_number = number;
        }
    }

    void
    correct(std::uint64_t /*number*/, double /*phase*/, double /*frequency*/) override
    {
        refuse("with OFDM, one phase cannot correct a user: apply the link's report");
    }

private:
    void place_data(const sample* symbols, bool in_phase)
    {
        std::fill(d_cells.begin(), d_cells.end(), 0);
        const sample_vector& rotation = d_rotations[in_phase ? 1 : 0];
        for (int index = 0; index < d_grid.plan.data; ++index)
            d_cells[d_grid.data_cells[index]] = symbols[index] * rotation[index];
    }

    void precode(const correction& applied)
    {
        for (int symbol = 0; symbol < d_grid.symbols; ++symbol) {
            sample* cells = &d_cells[std::size_t(symbol) * carriers];
            volk_32fc_x2_multiply_32fc(cells, cells, applied.precoder(symbol).data(),
                                       carriers);
        }
    }

    void place_known(const header& stated)
    {
        for (const auto [cell, value] : d_grid.known[d_member])
            d_cells[cell] = value;
        const float level = d_grid.plan.amplitudes[d_member] * d_grid.boost();
        const sample_vector chips = d_header.encode(stated.packed());
        for (std::size_t index = 0; index < chips.size(); ++index)
            d_cells[d_grid.header_cells[d_member][index]] = level * chips[index];
    }

    // A delay spills a frame's end into the next call, so that each call gives as much.
    void send(const correction& applied, sample* out)
    {
        const auto step = std::polar(1.0, -applied.frequency);
        std::complex<double> factor = d_scale;
        d_pending.resize(std::max(d_pending.size(), applied.delay + d_frame.size()));
        for (std::size_t i = 0; i < d_frame.size(); ++i, factor *= step)
            d_pending[applied.delay + i] += d_frame[i] * sample(factor);

        const float limit = 0.9999F * d_amplitude;
        const auto end = d_pending.begin() + d_grid.period();
        std::transform(d_pending.begin(), end, out, [limit](sample value) {
            return std::norm(value) > limit * limit ? value * (limit / std::abs(value))
                                                    : value;
        });
        d_pending.erase(d_pending.begin(), end);
    }

    grid d_grid;
    int d_member;
    float d_amplitude, d_scale;
    header_code d_header;
    std::array<sample_vector, 2> d_rotations; // rotating, and in phase
    synthesiser d_synthesise;
    sample_vector d_cells, d_frame, d_pending;
    std::optional<report> d_report;
    std::uint64_t d_report_number = 0;
};

} // namespace

std::unique_ptr<frame_writer> make_ofdm_writer(const air_plan& plan,
                                               const radio_format& /*format*/,
                                               int member,
                                               double amplitude)
{
    return std::make_unique<ofdm_writer>(plan, member, amplitude);
}

} // namespace gr::jscc::radio
