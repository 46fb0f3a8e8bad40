// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/bwt/families.h"
#include "codes/bwt/frame_layout.h"
#include "codes/bwt/profile_factor.h"
#include "codes/rcm/rcm_graph.h"
#include "core/frame_sizes.h"
#include "graph/outer_loop.h"
#include "graph/verdict.h"

#include <algorithm>
#include <cmath>

namespace gr::jscc {
namespace {

using graphs = std::vector<std::shared_ptr<const rcm::sum_graph>>;

class bwt_engine final : public decoder_engine
{
public:
    bwt_engine(const bwt_code_parameters& given, const graphs& segments)
        : d_given(given), d_layout(given),
          d_word(d_layout.payload_bits(), d_layout.crc_bits()),
          d_design(given.source.to_json())
    {
        for (const auto& graph : segments)
            d_segments.emplace_back(make_outer_loop(rcm::make_rcm_graph(graph)),
                                    graph->offsets.size());
    }

    bool follows_impulses() const override { return true; }

    void decode(const decoding_task& task, frame& result) override
    {
        d_word.start(task, 0);
        if (d_word.verified())
            return d_word.report(0, result);
        const channel_observation& whole = task.channels[0];
        std::vector<bit_vector> parts;
        std::size_t first = 0, longest = 0;
        double noise = 0;
        bool settled = true;
        follow(result.source);
        for (const auto& [engine, symbols] : d_segments) {
            d_part[0].cut_from(whole, first, symbols);
            first += symbols;
            frame part;
            part.noise_variance = result.noise_variance;
            part.source = d_uniform;
            const decoder_options options = options_for(parts.size(), task.options);
            engine->decode(task.part(d_part, options), part);
            noise += part.noise_variance[0] * double(symbols);
            settled &= part.converged[0];
            result.iterations = std::max(result.iterations, part.iterations);
            if (std::exchange(longest, std::max(longest, symbols)) < symbols)
                result.impulses = part.impulses;
            parts.push_back(std::move(part.bits[0]));
        }
        result.noise_variance[0] = noise / double(whole.symbols);

        // A parity's own sample can be wrong beyond repair, so an inverse and its CRC
        // will do.
        d_word.judge(d_layout.join(parts, d_word.bits), settled);
        d_word.report(0, result);
    }

private:
    //! The stored profiles stand for the design source. Those of another are measured.
    void follow(const source_model& source)
    {
        const std::string name = source.to_json();
        if (std::exchange(d_followed, name) != name)
            d_profiles = name == d_design ? decltype(d_profiles)()
                                          : profiles_for(source, d_given.segments);
    }

    decoder_options options_for(std::size_t index, const decoder_options& whole) const
    {
        decoder_options own;
        own.max_iterations = whole.max_iterations;
        if (whole.learn_source || !d_profiles.empty())
            own.source_factor = [this, index, learn = whole.learn_source] {
                const bwt_segment& segment = d_given.segments[index];
                return make_profile_factor(
                    segment, d_given.blocks,
                    d_profiles.empty() ? segment.profile : d_profiles[index], learn);
            };
        return own;
    }

    bwt_code_parameters d_given;
    frame_layout d_layout;
    decoded_word d_word;
    std::string d_design, d_followed;
    std::vector<std::vector<double>> d_profiles;
    source_model d_uniform = source_model::iid(0.5, 1);
    std::vector<std::pair<std::unique_ptr<decoder_engine>, std::size_t>> d_segments;
    std::vector<channel_observation> d_part{ 1 };
};

class transformed_code final : public code
{
public:
    transformed_code(description about, const bwt_code_parameters& given, graphs segments)
        : code(std::move(about)), d_given(given), d_layout(given),
          d_segments(std::move(segments))
    {
    }

    float peak(int user) const override
    {
        float most = 0;
        for (const auto& segment : d_segments)
            most = std::max(most, segment->peak(user));
        return most;
    }

    std::unique_ptr<decoder_engine> make_engine() const override
    {
        return std::make_unique<bwt_engine>(d_given, d_segments);
    }

private:
    void
    encode_information(int /*user*/, const std::uint8_t* bits, float* out) const override
    {
        const auto parts = d_layout.split(bits);
        for (std::size_t part = 0; part < parts.size();
             out += d_segments[part++]->offsets.size())
            d_segments[part]->encode(0, parts[part].data(), out);
    }

    bwt_code_parameters d_given;
    frame_layout d_layout;
    graphs d_segments;
};

rcm::graph_parameters
parameters_for(const bwt_code_parameters& given, std::size_t index, int extra_bits)
{
    const bwt_segment& segment = given.segments[index];
    rcm::graph_parameters shape({ segment.symbols,
                                  segment.parities,
                                  segment.parity_degree,
                                  segment.amplitude,
                                  segment.construction,
                                  given.channel,
                                  0,
                                  segment.lifting,
                                  given.seed + index,
                                  {} },
                                source_model::iid(0.5, 1));
    const auto parts = static_cast<std::int64_t>(segment.profile.size());
    require_range("the length of profile", parts, 1, segment.bits);
    for (const double one : segment.profile)
        require_range("a probability in profile", one, 0, 1);
    const auto stored = stored_profile(segment);
    for (std::int64_t bit = 0; bit < given.blocks * segment.bits; ++bit)
        shape.profile.push_back(stored[bit % segment.bits * parts / segment.bits]);
    shape.profile.insert(shape.profile.end(), extra_bits, rcm::mean_unit / 2);
    shape.payloads = { std::int64_t(shape.profile.size()) };
    shape.weights = { { segment.weights } };
    shape.complete();
    return shape;
}

} // namespace

code::sptr bwt_code(const bwt_code_parameters& given)
{
    const frame_layout layout(given);
    std::int64_t symbols = 0;
    for (const auto& segment : given.segments) {
        require_symbols(segment.symbols);
        require_symbols(symbols += segment.symbols);
    }
    graphs segments;
    std::int64_t cells = 0;
    json stored = json::array();
    for (const auto& segment : given.segments) {
        const std::size_t index = segments.size();
        try {
            const auto shape = parameters_for(given, index, layout.extra_bits(index));
            rcm::require_cells(cells += shape.cells);
            segments.push_back(std::make_shared<rcm::sum_graph>(shape));
            stored.push_back({ { "bits", segment.bits },
                               { "profile", segment.profile },
                               { "symbols", segment.symbols },
                               { "weights", segment.weights },
                               { "parities", segment.parities },
                               { "parity_degree", segment.parity_degree },
                               { "amplitude", segment.amplitude },
                               { "lifting", *shape.lifting } });
            if (segment.construction != "balanced") // Earlier files stay as they are.
                stored.back()["construction"] = segment.construction;
        } catch (const std::invalid_argument& cause) {
            refuse("segment {}: {}", index, cause.what());
        }
    }
    const json parameters{ { "segments", stored },
                           { "blocks", given.blocks },
                           { "crc_bits", layout.crc_bits() },
                           { "seed", given.seed } };
    code::description about{ "bwt",
                             given.name,
                             parameters.dump(),
                             false,
                             { layout.payload_bits() },
                             { int(symbols) },
                             layout.crc_bits(),
                             given.source,
                             { given.channel } };
    about.binary_symbols = false;
    about.soft_payload = false;
    return std::make_shared<transformed_code>(std::move(about), given,
                                              std::move(segments));
}

code::sptr read_bwt_code(json_fields& parameters, const code_header& header)
{
    std::vector<bwt_segment> segments;
    for (auto& fields : parameters.objects("segments")) {
        segments.push_back({ fields.integer("bits"), fields.numbers("profile"),
                             fields.integer("symbols"), fields.integers("weights"),
                             fields.integer("parities"), fields.integer("parity_degree"),
                             fields.number("amplitude"), fields.integer("lifting") });
        if (fields.has("construction"))
            segments.back().construction = fields.text("construction");
        fields.finish();
    }
    return bwt_code({ segments, parameters.integer("blocks"), header.source,
                      header.only_channel(), parameters.integer("crc_bits"),
                      parameters.seed("seed"), header.name });
}

} // namespace gr::jscc
