// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/tandem/time_division.h"

#include "core/frame_sizes.h"
#include "graph/decoder_engine.h"

#include <gnuradio/jscc/catalog.h>
#include <gnuradio/jscc/time_division.h>

#include <algorithm>

namespace gr::jscc {
namespace {

//! A user's code, and where its symbols start in the frame.
struct slot {
    code::sptr own;
    int first;
};

class time_division_engine final : public decoder_engine
{
public:
    explicit time_division_engine(const std::vector<slot>& slots) : d_slots(slots)
    {
        for (const auto& each : slots)
            d_engines.push_back(each.own->make_engine());
    }

    bool takes_int8(const decoder_options& /*options*/) const override
    {
        return all_take_int8(d_engines);
    }

    void decode(const decoding_task& task, frame& result) override
    {
        const decoder_options plain = task.plain_options();
        const bool shared = task.channels.size() < d_slots.size();
        std::vector<double> variances(task.channels.size());
        for (int user = 0; user < int(d_slots.size()); ++user) {
            const int index = shared ? 0 : user;
            const channel_observation& whole = task.channels[index];
            frame part;
            part.noise_variance = { result.noise_variance[index] };
            part.source = source_model::iid(0.5, 1);
            channel_observation& own = d_own[0];
            own.cut_from(whole, d_slots[user].first, d_slots[user].own->symbols(0));
            std::swap(own.gains[0], own.gains[shared ? user : 0]);
            own.gains.resize(1);
            if (task.known.count(user) != 0)
                part.bits = { task.known.at(user) };
            else
                d_engines[user]->decode(task.part(d_own, plain), part);

            result.bits.push_back(std::move(part.bits[0]));
            result.ok.push_back(part.ok.empty() || part.ok[0]);
            result.converged.push_back(part.converged.empty() || part.converged[0]);
            result.iterations = std::max(result.iterations, part.iterations);
            variances[index] +=
                part.noise_variance[0] * double(own.symbols) / double(whole.symbols);
        }
        result.noise_variance = variances;
    }

private:
    const std::vector<slot>& d_slots;
    std::vector<std::unique_ptr<decoder_engine>> d_engines;
    std::vector<channel_observation> d_own{ 1 };
};

class time_division_code final : public code
{
public:
    time_division_code(description about, std::vector<slot> slots)
        : code(std::move(about)), d_slots(std::move(slots))
    {
    }

    float peak(int user) const override
    {
        check_user(user);
        return d_slots[user].own->peak(0);
    }

    std::unique_ptr<decoder_engine> make_engine() const override
    {
        return std::make_unique<time_division_engine>(d_slots);
    }

private:
    void encode_information(int user, const std::uint8_t* bits, float* out) const override
    {
        std::fill_n(out, symbols(user), 0);
        d_slots[user].own->encode(0, bits, source_bits(user), out + d_slots[user].first);
    }

    std::vector<slot> d_slots;
};

void require_channel_codes(const std::vector<code::sptr>& codes)
{
    require_range("the number of codes", int(codes.size()), 1, source_model::max_users);
    for (std::size_t user = 0; user < codes.size(); ++user) {
        const auto& each = codes[user];
        require(each && each->users() == 1 && is_uniform(each->source()),
                "codes[{}] must be a code for one user and uniform bits", user);
        require((each->crc_bits() > 0) == (codes[0]->crc_bits() > 0),
                "either all codes must have a CRC, or none");
    }
}

code::sptr make_time_division(const std::vector<code::sptr>& codes,
                              bool shared_channel,
                              const code_header& header)
{
    json stored = json::array();
    std::vector<slot> slots;
    std::vector<int> source_bits, symbols;
    int crc_bits = codes[0]->crc_bits();
    int frame_symbols = 0;
    for (const auto& each : codes) {
        stored.push_back(json::parse(each->to_json()));
        slots.push_back({ each, shared_channel ? frame_symbols : 0 });
        source_bits.push_back(each->source_bits(0));
        symbols.push_back(each->symbols(0));
        crc_bits = std::min(crc_bits, each->crc_bits());
        frame_symbols += each->symbols(0);
    }
    if (shared_channel) {
        require_symbols(frame_symbols);
        symbols.assign(codes.size(), frame_symbols);
    }
    const json parameters{ { "shared_channel", shared_channel }, { "codes", stored } };
    code::description about{ "time-division",   header.name,
                             parameters.dump(), shared_channel && codes.size() > 1,
                             source_bits,       symbols,
                             crc_bits,          header.source,
                             header.channels };
    about.binary_symbols = about.soft_payload = about.models_source = false;
    return std::make_shared<time_division_code>(std::move(about), std::move(slots));
}

} // namespace

code::sptr time_division(const std::vector<code::sptr>& codes,
                         bool shared_channel,
                         const std::string& name)
{
    require_channel_codes(codes);
    channel_models channels;
    for (const auto& each : codes)
        channels.push_back(each->channel());
    // One channel must serve the code that needs most.
    if (shared_channel)
        channels = { *std::max_element(channels.begin(), channels.end(),
                                       [](const auto& one, const auto& other) {
                                           return one.capacity() < other.capacity();
                                       }) };
    return make_time_division(
        codes, shared_channel,
        { name, source_model::iid(0.5, int(codes.size())), channels });
}

code::sptr read_time_division(json_fields& parameters, const code_header& header)
{
    const json& stored = parameters.value("codes");
    require(stored.is_array(), "parameters.codes must be a list of codes");
    std::vector<code::sptr> codes;
    for (const auto& each : stored)
        codes.push_back(code_from_json(each.dump()));
    require_channel_codes(codes);
    return make_time_division(codes, parameters.flag("shared_channel"), header);
}

} // namespace gr::jscc
