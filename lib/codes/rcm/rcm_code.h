// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/sum_graph.h"
#include "core/family.h"

namespace gr::jscc::rcm {

class rcm_code final : public code
{
public:
    rcm_code(description about, std::shared_ptr<const sum_graph> graph)
        : code(std::move(about)), d_graph(std::move(graph))
    {
    }

    const sum_graph& graph() const { return *d_graph; }
    float peak(int user) const override { return d_graph->peak(user); }
    std::unique_ptr<decoder_engine> make_engine() const override;

private:
    void encode_information(int user, const std::uint8_t* bits, float* out) const override
    {
        d_graph->encode(user, bits, out);
    }
    double family_limit(const source_model& source,
                        const channel_models& each) const override;

    std::shared_ptr<const sum_graph> d_graph;
};

//! \p stored holds the family's own fields of the code file.
code::sptr make_code(const char* family, graph_parameters given, json stored);

code::sptr read_rcm_ldgm(json_fields& parameters, const code_header& header);
code::sptr read_rcm_mac(json_fields& parameters, const code_header& header);
code::sptr read_rcm_cis(json_fields& parameters, const code_header& header);

} // namespace gr::jscc::rcm
