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
//! For users who send at once. It costs 2% of the rate, and halves the time.
constexpr int passes_per_demapping = 4;

int bits_of(int bytes) { return 8 * bytes + crc_bits; }

// A slice is of bits that lie together, and a source with memory needs them spread out.
bit_mapping mapping_of(int bytes, const frame_form& form)
{
    constexpr std::size_t prime = 3121; // The golden section of a full frame.
    const bool has_slice =
        form.order.share > 1 && form.order.share < transmission_order::whole;
    byte_vector drawn;
    for (std::uint64_t state = form.whitening; int(drawn.size()) < bytes;)
        put_field(drawn, next_bits(state), 8);
    bit_mapping mapping{ bit_vector(std::size_t{ 8 } * bytes), has_slice ? prime : 1 };
    unpack_bits(drawn.data(), mapping.flips.size(), mapping.flips.data());
    return mapping;
}

bit_vector to_codeword(const byte_vector& bytes, const bit_mapping& mapping)
{
    bit_vector bits(mapping.flips.size());
    unpack_bits(bytes.data(), bits.size(), bits.data());
    const bit_vector plain = mapping.stride == 1 ? bit_vector() : bits;
    for (std::size_t i = 0; i < plain.size(); ++i)
        bits[i] = plain[mapping.place(i)];
    add_bits(bits.data(), mapping.flips.data(), bits.size());
    return bits;
}

byte_vector to_frame(bit_vector bits, const bit_mapping& mapping)
{
    add_bits(bits.data(), mapping.flips.data(), bits.size());
    const bit_vector spread = mapping.stride == 1 ? bit_vector() : bits;
    for (std::size_t i = 0; i < spread.size(); ++i)
        bits[mapping.place(i)] = spread[i];
    byte_vector bytes(bits.size() / 8);
    pack_bits(bits.data(), bits.size(), bytes.data());
    return bytes;
}

int decode(const std::vector<antenna_row>& rows,
           int bytes,
           expected_frame* frames,
           int users)
{
    thread_local recent_values<rateless::frame_layout, std::unique_ptr<decoder_engine>,
                               24>
        engines;
    thread_local std::vector<channel_observation> channels(1);
    channels[0].sanitize(rows, users);

    std::vector<bit_mapping> mappings;
    std::vector<transmission_order> orders;
    std::map<int, bit_vector> known;
    source_knowledge knowledge;
    for (int user = 0; user < users; ++user) {
        const expected_frame& own = frames[user];
        mappings.push_back(mapping_of(bytes, own.form));
        orders.push_back(own.form.order);
        if (own.bytes)
            known[user] = to_codeword(*own.bytes, mappings[user]);
        else
            knowledge.add(user, own.side, mappings[user]);
    }

    decoder_options options;
    options.max_iterations = most_iterations + 10 * (users - 1);
    options.source_factor = knowledge.factor();
    decoding_task task{ channels, known, knowledge.priors, options };
    task.may_give_up = users == 1; // Several creep through a long plateau.
    frame result{ {}, {}, {}, 0, { *channels[0].variance }, source_model::iid(0.5, users),
                  0,  {} };
    rateless::frame_layout layout(rateless::frame_shape(bits_of(bytes)), users > 1,
                                  orders,
                                  std::vector(users, int(channels[0].symbols / 2)));
    layout.passes_per_demapping = passes_per_demapping;
    engines.at(layout, [&] { return make_engine(layout); })->decode(task, result);
    for (int user = 0; user < users; ++user)
        if (result.ok[user] && !frames[user].bytes)
            frames[user].bytes = to_frame(std::move(result.bits[user]), mappings[user]);
    return result.iterations;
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
                  const frame_form& form,
                  int user,
                  int first,
                  int symbols,
                  sample* out)
{
    const auto size = int(bytes.size());
    bit_vector bits = to_codeword(bytes, mapping_of(size, form));
    bits.resize(bits_of(size));
    append_crc(bits.data(), 8 * size, crc_bits);
    rateless::write_symbols(bits.data(), rateless::frame_shape(bits_of(size)), user,
                            { form.order, first, symbols },
                            reinterpret_cast<float*>(out));
}

int decode_frame(const heard_cells& cells, int bytes, expected_frame& frame)
{
    std::vector<antenna_row> rows{
        { { std::vector<float>(2 * cells.size()), { 1 }, true },
          { gain_vector(cells.size()) } }
    };
    std::vector<float>& samples = rows[0].received.samples;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        const float gain = std::sqrt(cells.snr[i] + 1e-12F);
        rows[0].gains[0][i] = gain;
        samples[2 * i] = cells.matched[i].real() / gain;
        samples[2 * i + 1] = cells.matched[i].imag() / gain;
    }
    return decode(rows, bytes, &frame, 1);
}

int decode_frames(const std::vector<antenna_row>& rows,
                  std::vector<expected_frame>& frames)
{
    return decode(rows, frame_bytes, frames.data(), int(frames.size()));
}

double information_of(int bytes, double entropy)
{
    return 8 * bytes * entropy + crc_bits;
}

transmission_order order_for(double snr_db, double entropy, bool has_only_memory)
{
    const transmission_order order = rateless::choose_orders(
        { 1, 1, false }, { 0, entropy }, { std::pow(10, snr_db / 10) })[0];
    if (!has_only_memory || entropy == 1)
        return order;
    // Memory says nothing until some bits are known. So many are best, as measured.
    return { order.bits_per_symbol, 0, 8 * std::max(int(18 * entropy), 2) };
}

// A short frame's length varies more, and it is a message that should not wait for a
// second round.
double margin_for(int bytes, double margin)
{
    return margin + 6 / std::sqrt(bits_of(bytes)) - 6 / std::sqrt(bits_of(frame_bytes));
}

int cells_for(
    int bytes, int bits_per_symbol, double snr_db, double margin, double entropy)
{
    const double rate =
        rateless::bitwise_information(bits_per_symbol, std::pow(10, snr_db / 10));
    return int(std::min<double>(
        information_of(bytes, entropy) * margin_for(bytes, margin) / rate + 1,
        most_frame_symbols / 4.0));
}

control_shape control_for(int bytes, double snr_db)
{
    const int bits_per_symbol = order_for(snr_db).bits_per_symbol;
    return { bytes, bits_per_symbol, cells_for(bytes, bits_per_symbol, snr_db, 1.15) };
}

} // namespace gr::jscc::link
