// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/codeword.h"
#include "codes/rateless/engine.h"
#include "codes/rateless/planning.h"
#include "codes/rateless/qam.h"
#include "codes/rateless/rateless_code.h"
#include "core/bits.h"
#include "core/crc.h"
#include "core/recent_values.h"

namespace gr::jscc::link {
namespace {

constexpr int crc_bits = rateless_ldpc_parameters::crc_bits;
constexpr int most_iterations = 60;

int bits_of(int bytes) { return 8 * bytes + crc_bits; }

void whiten(byte_vector& bytes, std::uint64_t state)
{
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i, bits >>= 8) {
        bits = i % 8 == 0 ? next_bits(state) : bits;
        bytes[i] ^= std::uint8_t(bits);
    }
}

} // namespace

std::uint64_t next_bits(std::uint64_t& state)
{
    std::uint64_t bits = state += 0x9E3779B97F4A7C15;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB;
    return bits ^ bits >> 31;
}

void heard_cells::resize(std::size_t count)
{
    matched.resize(count);
    snr.resize(count);
}

void heard_cells::add(std::size_t to,
                      const heard_cells& other,
                      std::size_t from,
                      std::size_t count)
{
    resize(std::max(size(), to + count));
    for (std::size_t i = 0; i < count; ++i) {
        matched[to + i] += other.matched[from + i];
        snr[to + i] += other.snr[from + i];
    }
}

// The geometric mean of 1 + snr, with one logarithm for several cells.
double heard_cells::effective_snr(std::size_t first, std::size_t count) const
{
    constexpr std::size_t run = 16;
    double sum = 0;
    for (std::size_t start = first, end = first + count; start < end; start += run) {
        double product = 1;
        for (std::size_t i = start; i < std::min(start + run, end); ++i)
            product *= 1 + snr[i];
        sum += std::log(product);
    }
    return std::expm1(sum / double(count));
}

sample_vector heard_cells::equalised(std::size_t first, std::size_t count) const
{
    sample_vector values(count);
    for (std::size_t i = 0; i < count; ++i)
        values[i] = matched[first + i] / (snr[first + i] + 1e-12F);
    return values;
}

void encode_frame(const byte_vector& bytes,
                  std::uint64_t whitening,
                  int bits_per_symbol,
                  int first,
                  int symbols,
                  sample* out)
{
    byte_vector whitened = bytes;
    whiten(whitened, whitening);
    bit_vector bits(bits_of(int(bytes.size())));
    unpack_bits(whitened.data(), 8 * bytes.size(), bits.data());
    append_crc(bits.data(), int(8 * bytes.size()), crc_bits);
    rateless::write_symbols(bits.data(), rateless::frame_shape(int(bits.size())), 0,
                            { { bits_per_symbol }, first, symbols },
                            reinterpret_cast<float*>(out));
}

decoded_frame decode_frame(const heard_cells& cells,
                           int bytes,
                           std::uint64_t whitening,
                           int bits_per_symbol)
{
    thread_local recent_values<rateless::frame_layout, std::unique_ptr<decoder_engine>>
        engines;
    thread_local std::vector<channel_observation> channels(1);
    static const auto uniform = source_model::iid(0.5, 1);

    reception received{ std::vector<float>(2 * cells.size()), { 1 }, true };
    gain_vector gains(cells.size());
    for (std::size_t i = 0; i < cells.size(); ++i) {
        const float gain = std::sqrt(cells.snr[i] + 1e-12F);
        gains[i] = gain;
        received.samples[2 * i] = cells.matched[i].real() / gain;
        received.samples[2 * i + 1] = cells.matched[i].imag() / gain;
    }
    channels[0].sanitize(received, { &gains }, 1);

    decoder_options options;
    options.max_iterations = most_iterations;
    const std::map<int, bit_vector> known;
    const std::map<int, llr_vector> priors;
    decoding_task task{ channels, known, priors, options };
    task.may_give_up = true;
    frame result{ {}, {}, {}, 0, { *channels[0].variance }, uniform, 0, {} };
    const rateless::frame_layout layout(rateless::frame_shape(bits_of(bytes)), false,
                                        { { bits_per_symbol } }, { int(cells.size()) });
    engines.at(layout, [&] { return make_engine(layout); })->decode(task, result);
    if (!result.ok[0])
        return { std::nullopt, result.iterations };
    byte_vector payload(bytes);
    pack_bits(result.bits[0].data(), result.bits[0].size(), payload.data());
    whiten(payload, whitening);
    return { std::move(payload), result.iterations };
}

int constellation_for(double snr_db)
{
    return rateless::choose_orders({ 1, 1, false }, { 0, 1 },
                                   { std::pow(10, snr_db / 10) })[0]
        .bits_per_symbol;
}

// A short frame's length varies more, and it is a message that should not wait for a
// second round.
double margin_for(int bytes, double margin)
{
    return margin + 6 / std::sqrt(bits_of(bytes)) - 6 / std::sqrt(bits_of(frame_bytes));
}

int cells_for(int bytes, int bits_per_symbol, double snr_db, double margin)
{
    const double rate =
        rateless::bitwise_information(bits_per_symbol, std::pow(10, snr_db / 10));
    return int(std::min<double>(bits_of(bytes) * margin_for(bytes, margin) / rate + 1,
                                most_frame_symbols / 4));
}

control_shape control_for(int bytes, double snr_db)
{
    const int bits_per_symbol = constellation_for(snr_db);
    return { bytes, bits_per_symbol, cells_for(bytes, bits_per_symbol, snr_db, 1.15) };
}

} // namespace gr::jscc::link
