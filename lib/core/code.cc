// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/bits.h"
#include "core/frame_sizes.h"
#include "core/random.h"
#include "core/require.h"
#include <gnuradio/jscc/code.h>

#include <boost/crc.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::jscc {

code::code(description about) : d_description(std::move(about))
{
    d_description.source_bits.resize(users(), d_description.source_bits[0]);
    check_source(d_description.source);
    d_description.channels = each_channel(d_description.channels);
}

code::~code() = default;

void code::check_user(int user) const { require_range("user", user, 0, users() - 1); }

void code::check_source(const source_model& source) const
{
    require_users(source, users());
    require(
        models_source() || is_uniform(source),
        "a {} code takes no source model, since its decoder takes all bits as uniform; "
        "compress the data first",
        family());
}

void code::check_gains(bool unequal) const
{
    require(!unequal || takes_unequal_gains(),
            "this {} code needs equal gains and no fading, or a gain of 0 for a user who "
            "is off: {}",
            family(), d_description.needs_equal_gains);
}

channel_models code::each_channel(const channel_models& channels) const
{
    const std::size_t count = this->channels();
    const channel_models& given = channels.empty() ? d_description.channels : channels;
    require(given.size() == 1 || given.size() == count,
            "{} channel models were given, but the code uses {} channel(s)", given.size(),
            count);
    for (const auto& channel : given)
        require(!channel.flips() || (!shared_channel() && sends_binary_symbols()),
                "a bsc takes one user's +-1 symbols, so this code's channel must be "
                "awgn, fading or impulsive");
    check_gains(given[0].fades());
    return given.size() == count ? given : channel_models(count, given[0]);
}

int code::source_bits(int user) const
{
    check_user(user);
    return d_description.source_bits[user];
}

std::int64_t code::total_source_bits() const
{
    return std::accumulate(d_description.source_bits.begin(),
                           d_description.source_bits.end(), std::int64_t{});
}

std::vector<bit_vector>
code::draw_bits(const source_model& source, std::uint64_t seed, std::uint64_t frame) const
{
    require_users(source, users());
    const auto& sizes = d_description.source_bits;
    auto bits =
        source.generate(*std::max_element(sizes.begin(), sizes.end()), seed, frame);
    for (int user = 0; user < users(); ++user)
        bits[user].resize(sizes[user]);
    return bits;
}

int code::symbols(int user) const
{
    check_user(user);
    return d_description.symbols[user];
}

double code::rate() const
{
    const auto& symbols = d_description.symbols;
    const double uses =
        std::accumulate(symbols.begin(), symbols.begin() + channels(), 0.0);
    return static_cast<double>(total_source_bits()) / uses;
}

const channel_model& code::channel(int index) const
{
    require_range("the channel index", index, 0, channels() - 1);
    return d_description.channels[index];
}

double code::channel_energy() const
{
    const bool each_has_one = sends_binary_symbols() || d_description.unit_energy;
    return shared_channel() && each_has_one ? users() : 1;
}

double code::noise_variance(double snr_db) const
{
    return channel_model::awgn(snr_db).noise_variance(channel_energy());
}

void code::encode(int user, const std::uint8_t* bits, std::size_t count, float* out) const
{
    const int payload = source_bits(user);
    require(count == static_cast<std::size_t>(payload),
            "bits has {} values, but a frame of user {} takes {}", count, user, payload);
    require_bits(bits, count);
    bit_vector information(payload + crc_bits());
    std::copy_n(bits, count, information.begin());
    append_crc(information.data(), payload, crc_bits());
    encode_information(user, information.data(), out);
}

std::vector<float> code::encode(int user, const bit_vector& bits) const
{
    std::vector<float> out(symbols(user));
    encode(user, bits.data(), bits.size(), out.data());
    return out;
}

parity_check_matrix code::matrix(int /*user*/) const
{
    refuse("a code of family {} has no parity-check matrix", family());
}

std::string code::digest() const
{
    boost::crc_optimal<64, 0x42f0e1eba9ea3693, ~0ULL, ~0ULL, true, true> hash;
    for (int user = 0; user < users(); ++user) {
        generator random(0, purpose::digest, user);
        bit_vector bits(source_bits(user));
        for (auto& bit : bits)
            bit = random() & 1;
        // Rounded, so that the last bit of a float does not matter.
        for (const float symbol : encode(user, bits))
            hash.process_byte(
                static_cast<int>(symbol * 16 + std::copysign(0.5F, symbol)));
    }
    hash.process_bytes(d_compression.data(), d_compression.size());
    return fmt::format("{:016x}", hash.checksum());
}

} // namespace gr::jscc
