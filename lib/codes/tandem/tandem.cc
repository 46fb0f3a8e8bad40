// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/tandem/tandem.h"

#include "core/bits.h"
#include "core/require.h"
#include "graph/decoder_engine.h"

#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/tandem.h>

#include <algorithm>

namespace gr::jscc {
namespace {

class tandem_engine final : public decoder_engine
{
public:
    tandem_engine(const code& compression, const std::vector<code::sptr>& protection)
        : d_compression(compression.make_engine()), d_decided(protection.size()),
          d_has_crc(compression.crc_bits() > 0)
    {
        for (const auto& each : protection)
            d_protection.push_back(each->make_engine());
    }

    bool takes_int8(const decoder_options& options) const override
    {
        return d_compression->takes_int8(options) && all_take_int8(d_protection);
    }

    void decode(const decoding_task& task, frame& result) override
    {
        const gain_vector unity{ 1.0F };
        const decoder_options plain = task.plain_options();
        auto variances = result.noise_variance;
        int iterations = 0;
        std::vector<bool> protected_ok;
        for (std::size_t user = 0; user < d_protection.size(); ++user) {
            d_one[0] = task.channels[user];
            frame part;
            part.noise_variance = { variances[user] };
            part.source = source_model::iid(0.5, 1);
            d_protection[user]->decode(task.part(d_one, plain), part);
            variances[user] = part.noise_variance[0];
            iterations = std::max(iterations, part.iterations);
            protected_ok.push_back(part.ok[0] || task.known.count(int(user)) != 0);

            reception decided{ std::vector<float>(part.bits[0].size()), { 0 } };
            modulate(part.bits[0].data(), part.bits[0].size(), decided.samples.data());
            d_decided[user].sanitize(decided, { &unity }, 1);
            result.noise_variance[user] = *d_decided[user].variance;
        }
        d_compression->decode({ d_decided, task.known, task.priors, task.options, nullptr,
                                false, task.abandoned },
                              result);
        result.noise_variance = variances;
        result.iterations += iterations;
        // The compression takes its input as certain, so only its CRC could notice
        // errors.
        for (std::size_t user = 0; user < protected_ok.size() && !d_has_crc; ++user)
            result.ok[user] = result.ok[user] && protected_ok[user];
    }

private:
    std::unique_ptr<decoder_engine> d_compression;
    std::vector<std::unique_ptr<decoder_engine>> d_protection;
    std::vector<channel_observation> d_one{ 1 };
    std::vector<channel_observation> d_decided;
    bool d_has_crc;
};

class tandem_code final : public code
{
public:
    tandem_code(description about,
                code::sptr compression,
                std::vector<code::sptr> protection)
        : code(std::move(about)), d_compression(std::move(compression)),
          d_protection(std::move(protection))
    {
    }

    std::unique_ptr<decoder_engine> make_engine() const override
    {
        return std::make_unique<tandem_engine>(*d_compression, d_protection);
    }

private:
    void encode_information(int user, const std::uint8_t* bits, float* out) const override
    {
        const auto symbols =
            d_compression->encode(user, bit_vector(bits, bits + source_bits(user)));
        bit_vector compressed(symbols.size());
        std::transform(symbols.begin(), symbols.end(), compressed.begin(),
                       [](float symbol) { return symbol > 0; });
        d_protection[user]->encode(0, compressed.data(), compressed.size(), out);
    }

    code::sptr d_compression;
    std::vector<code::sptr> d_protection;
};

code::sptr make_tandem(const code::sptr& compression,
                       const std::vector<code::sptr>& protection,
                       const code_header& header)
{
    require(!compression->shared_channel() && compression->sends_binary_symbols(),
            "compression must send +-1 symbols on a channel per user");
    require(protection.size() == std::size_t(compression->users()),
            "protection has {} codes, but compression has {} user(s)", protection.size(),
            compression->users());
    json stored = json::array();
    std::vector<int> symbols;
    channel_models channels;
    for (int user = 0; user < compression->users(); ++user) {
        const auto& each = protection[user];
        require(each && each->users() == 1 && each->sends_binary_symbols(),
                "protection[{}] must be a code for one user that sends +-1 symbols",
                user);
        require(each->source_bits(0) == compression->symbols(user),
                "protection[{}] takes {} bits, but compression gives {}", user,
                each->source_bits(0), compression->symbols(user));
        stored.push_back(json::parse(each->to_json()));
        symbols.push_back(each->symbols(0));
        channels.push_back(each->channel());
    }
    const json parameters{ { "compression", json::parse(compression->to_json()) },
                           { "protection", stored } };
    code::description about{ "tandem",
                             header.name,
                             parameters.dump(),
                             false,
                             { compression->source_bits(0) },
                             symbols,
                             compression->crc_bits(),
                             header.source,
                             header.channels.empty() ? channels : header.channels };
    about.soft_payload = false;
    return std::make_shared<tandem_code>(std::move(about), compression, protection);
}

} // namespace

code::sptr tandem(const code::sptr& compression,
                  const std::vector<code::sptr>& protection,
                  const std::string& name)
{
    require(compression != nullptr, "compression is missing");
    return make_tandem(compression, protection, { name, compression->source(), {} });
}

code::sptr read_tandem(json_fields& parameters, const code_header& header)
{
    const json& stored = parameters.value("protection");
    require(stored.is_array(), "parameters.protection must be a list of codes");
    std::vector<code::sptr> protection;
    for (const auto& each : stored)
        protection.push_back(code_from_json(each.dump()));
    return make_tandem(code_from_json(parameters.value("compression").dump()), protection,
                       header);
}

} // namespace gr::jscc
