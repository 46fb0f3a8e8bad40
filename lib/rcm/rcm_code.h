// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/family.h"
#include "rcm/sum_graph.h"

namespace gr::jscc::rcm {

class rcm_code final : public code
{
public:
    rcm_code(description about, std::shared_ptr<const sum_graph> graph)
        : code(std::move(about)), d_graph(std::move(graph))
    {
        each_channel({}); // The base class could not yet know that a BSC will not do.
    }

    const sum_graph& graph() const { return *d_graph; }
    bool sends_binary_symbols() const override { return false; }
    std::unique_ptr<decoder_engine> make_engine() const override;

private:
    void
    encode_information(int user, const std::uint8_t* bits, float* out) const override;

    std::shared_ptr<const sum_graph> d_graph;
};

code::sptr read_rcm_ldgm(json_fields& parameters, const code_header& header);

} // namespace gr::jscc::rcm
