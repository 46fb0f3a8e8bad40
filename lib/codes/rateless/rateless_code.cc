// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rateless/rateless_code.h"
#include "codes/rateless/engine.h"
#include "codes/rateless/planning.h"
#include "codes/rateless/qam.h"
#include "core/bits.h"
#include "core/frame_sizes.h"
#include "core/recent_values.h"

#include <gnuradio/jscc/information.h>

#include <bitset>

namespace gr::jscc {
namespace {

using namespace rateless;

constexpr int crc_bits = rateless_ldpc_parameters::crc_bits;

void require_order(const transmission_order& order)
{
    require_qam(order.bits_per_symbol);
    require_range("an order's start", order.start, 0, order.whole - 1);
    require_range("an order's share", order.share, 1, order.whole);
    require_range("an order's track", order.track, int(order.main), int(order.heavy));
}

template <int Bits>
void modulate(const std::uint8_t* word,
              const std::int32_t* variables,
              int count,
              float* out)
{
    std::array<float, 1 << Bits> levels{};
    for (int label = 0; label < 1 << Bits; ++label)
        levels[label] = pam_level(Bits, label);
#pragma GCC unroll 4
    for (int i = 0; i < count; ++i) {
        unsigned label = 0;
        for (int bit = 0; bit < Bits; ++bit)
            label = 2 * label + word[*variables++];
        out[i] = levels[label];
    }
}

//! Bits per real channel use. Where signals add, Gaussian ones bound their sum.
double qam_limit(const source_model& source,
                 const channel_models& channels,
                 bool shared_channel,
                 int bits_per_symbol)
{
    const int users = source.users();
    std::vector<double> carried;
    for (int user = 0; user < users; ++user) {
        const channel_model& channel = channels[user % channels.size()];
        const double snr_db =
            channel.parameter() - 10 * std::log10(shared_channel ? users : 1);
        carried.push_back(channel.is_awgn()
                              ? qam_information(bits_per_symbol, snr_db) / 2
                              : std::min(channel.capacity(), bits_per_symbol / 2.0));
    }
    const set_function entropies = entropies_of(source);
    const auto all = user_set(entropies.size() - 1);
    double positions = INFINITY;
    for_each_subset(all, [&](user_set set) {
        double sum = 0;
        for (int user = 0; user < users; ++user)
            sum += has(set, user) ? carried[user] : 0;
        const double share = double(std::bitset<32>(set).count()) / users;
        if (shared_channel)
            sum = std::min(
                sum, gaussian_capacity(channels[0].parameter() + 10 * std::log10(share)));
        if (const double needed = entropies[all] - entropies[all & ~set]; needed > 1e-12)
            positions = std::min(positions, sum / needed);
    });
    return positions * (shared_channel ? users : 1);
}

class rateless_code final : public code
{
public:
    rateless_code(description about, frame_layout layout)
        : code(std::move(about)), d_layout(std::move(layout))
    {
    }

    float peak(int user) const override
    {
        const int levels = 1 << d_layout.orders[user].bits_per_symbol / 2;
        return float(1.00001 * std::sqrt(3.0 * (levels - 1) / (levels + 1)));
    }

    std::unique_ptr<decoder_engine> make_engine() const override
    {
        return rateless::make_engine(d_layout);
    }

private:
    void encode_information(int user, const std::uint8_t* bits, float* out) const override
    {
        write_symbols(bits, d_layout.shape, user,
                      { d_layout.orders[user], 0, symbols(user) / 2 }, out);
    }

    double family_limit(const source_model& source,
                        const channel_models& each) const override
    {
        return qam_limit(source, each, shared_channel(),
                         d_layout.orders[0].bits_per_symbol);
    }

    frame_layout d_layout;
};

code::description describe(const rateless_ldpc_parameters& given)
{
    require_range("bits", given.bits, given.min_bits, given.max_bits);
    require_range("users", given.users, 1, source_model::max_users);
    require_qam(given.bits_per_symbol);
    const int symbols = given.symbols.value_or(
        2 * ldpc::blocks_for(std::int64_t{ 3 } * given.bits, given.bits_per_symbol));
    require_symbols(symbols);
    require_range("symbols", symbols, 2, 2 * harq_request::max_symbols);
    code::description about{ "rateless-ldpc",
                             given.name,
                             "",
                             given.shared_channel,
                             { given.bits - crc_bits },
                             std::vector<int>(given.users, symbols),
                             crc_bits,
                             given.source.value_or(source_model::iid(0.5, given.users)),
                             given.channels };
    require_users(about.source, given.users);
    about.binary_symbols = false;
    about.unit_energy = about.takes_antennas = about.takes_requests = true;
    return about;
}

//! Where the limit leaves room for the length, the CRC and the number of users.
channel_model default_channel(const code::description& about, int bits_per_symbol)
{
    const auto users = double(about.symbols.size());
    const double bits = about.source_bits[0] + crc_bits;
    const double margin = 1.05 + 0.03 * users + 4 / std::sqrt(bits);
    const double rate =
        margin * bits * (about.shared_channel ? users : 1) / about.symbols[0];
    const auto is_enough = [&](double snr_db) {
        return qam_limit(about.source, { channel_model::awgn(snr_db) },
                         about.shared_channel, bits_per_symbol) >= rate;
    };
    int tenths = 400;
    for (int step = 512; step > 0; step /= 2)
        tenths -= is_enough((tenths - step) / 10.0) ? step : 0;
    return channel_model::awgn(tenths / 10.0);
}

// The orders are stored, so that a file keeps its symbols when their choice improves.
code::sptr build(code::description about,
                 const rateless_ldpc_parameters& given,
                 const std::vector<transmission_order>& orders)
{
    require(orders.size() == about.symbols.size(), "there are {} orders, but {} users",
            orders.size(), about.symbols.size());
    json stored = json::array();
    for (const transmission_order& order : orders) {
        require_order(order);
        stored.push_back({ { "start", order.start },
                           { "share", order.share },
                           { "track", order.track } });
    }
    about.parameters = json{
        { "bits", given.bits },
        { "users", given.users },
        { "shared_channel", given.shared_channel },
        { "symbols", about.symbols[0] },
        { "bits_per_symbol", given.bits_per_symbol },
        { "orders", stored }
    }.dump();
    frame_layout layout(frame_shape(given.bits), given.shared_channel, orders,
                        std::vector<int>(given.users, about.symbols[0] / 2));
    return std::make_shared<rateless_code>(std::move(about), std::move(layout));
}

} // namespace

code::sptr rateless_ldpc(const rateless_ldpc_parameters& given)
{
    code::description about = describe(given);
    if (about.channels.empty())
        about.channels = { default_channel(about, given.bits_per_symbol) };
    std::vector<double> snr;
    for (int user = 0; user < given.users; ++user) {
        const double variance =
            about.channels[user % about.channels.size()].noise_variance(
                given.shared_channel ? given.users : 1);
        snr.push_back(1 / std::max(variance, 1e-6));
    }
    const auto orders =
        choose_orders({ given.users, 1, given.shared_channel },
                      entropies_of(about.source), snr, given.bits_per_symbol);
    return build(std::move(about), given, orders);
}

code::sptr rateless::read_rateless_ldpc(json_fields& parameters,
                                        const code_header& header)
{
    const rateless_ldpc_parameters given{ parameters.integer("bits"),
                                          parameters.integer("users"),
                                          parameters.flag("shared_channel"),
                                          parameters.integer("symbols"),
                                          parameters.integer("bits_per_symbol"),
                                          header.source,
                                          header.channels,
                                          header.name };
    std::vector<transmission_order> orders;
    for (auto& fields : parameters.objects("orders")) {
        orders.push_back({ given.bits_per_symbol, fields.integer("start"),
                           fields.integer("share"), fields.integer("track") });
        fields.finish();
    }
    return build(describe(given), given, orders);
}

void rateless::write_symbols(const std::uint8_t* information,
                             const frame_shape& shape,
                             int user,
                             const harq_request& request,
                             float* out)
{
    static constexpr std::array kernels{ modulate<1>, modulate<2>, modulate<3>,
                                         modulate<4> };
    thread_local bit_vector work;
    thread_local recent_values<std::array<int, 4>, std::unique_ptr<user_matrix>> matrices;
    const std::size_t bits = request.order.bits_per_symbol;
    const std::size_t first = bits * request.first, end = first + bits * request.symbols;
    const auto stream = stream_of(shape, user, request.order);
    const int track = request.order.track, rows = stream->rows_for(end);
    const auto& matrix = matrices.at({ shape.bits, user, track, rows }, [&] {
        return std::make_unique<user_matrix>(shape, user, track, rows);
    });

    const std::vector<std::int32_t>& once = stream->variables;
    std::vector<std::int32_t> repeated;
    for (std::size_t bit = first; end > once.size() && bit < end; ++bit)
        repeated.push_back(once[bit % once.size()]);
    kernels[bits / 2 - 1](matrix->encode(information, work),
                          end > once.size() ? repeated.data() : once.data() + first,
                          2 * request.symbols, out);
}

void rateless::require_requests(const code& code)
{
    require(code.takes_requests(), "only a rateless-ldpc code takes requests, not {}",
            code.family());
}

std::vector<std::complex<float>> increment(const code& code,
                                           int user,
                                           const bit_vector& payload,
                                           const harq_request& request)
{
    require_requests(code);
    const int bits = code.source_bits(user);
    require(payload.size() == std::size_t(bits),
            "the payload has {} bits, but a frame takes {}", payload.size(), bits);
    require_bits(payload.data(), bits);
    require_order(request.order);
    require_range("a request's first symbol", request.first, 0, request.max_symbols);
    require_range("a request's symbols", request.symbols, 0,
                  request.max_symbols - request.first);

    std::vector<std::complex<float>> symbols(request.symbols);
    bit_vector information = payload;
    information.resize(bits + crc_bits);
    append_crc(information.data(), bits, crc_bits);
    write_symbols(information.data(), frame_shape(bits + crc_bits), user, request,
                  reinterpret_cast<float*>(symbols.data()));
    return symbols;
}

} // namespace gr::jscc
