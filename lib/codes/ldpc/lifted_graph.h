// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <vector>

namespace gr::jscc::ldpc {

//! Joins lane l of a layer to lane (l + shift) mod lifting of a column.
struct circulant {
    int column;
    int shift;
};

//! A quasi-cyclic parity-check matrix. Only int8_layers takes one in which a layer
//! holds a column twice, or which has a hole.
struct lifted_graph {
    int lifting = 1;
    int columns = 0;
    //! This many lanes at the start of column 0 are always zero and are no variables.
    int shortened = 0;
    std::vector<std::vector<circulant>> layers;

    //! A lane that one circulant lacks, as where DVB-S2's accumulator begins.
    struct missing_edge {
        int layer, edge, lane;
    };
    std::optional<missing_edge> hole{};

    //! The first layers, whose edges an EXIT chart leaves out: it counts them with the
    //! bits.
    int outer_layers = 0;
    //! The first layers, whose checks need not hold: each has a parity of its own, which
    //! a wrong sample may keep wrong.
    int unchecked_layers = 0;

    int variables() const { return columns * lifting - shortened; }

    //! What a lane of a layer reaches through \p edge; negative if that is shortened.
    int variable(circulant edge, int lane) const
    {
        return edge.column * lifting + (lane + edge.shift) % lifting - shortened;
    }

    std::vector<std::vector<int>> checks() const
    {
        std::vector<std::vector<int>> all;
        for (const auto& layer : layers) {
            for (int lane = 0; lane < lifting; ++lane) {
                auto& check = all.emplace_back();
                for (const auto edge : layer)
                    if (variable(edge, lane) >= 0)
                        check.push_back(variable(edge, lane));
            }
        }
        return all;
    }
};

} // namespace gr::jscc::ldpc
