// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::jscc::ldpc {

//! Joins lane l of a layer to lane (l + shift) mod lifting of a column.
struct circulant {
    int column;
    int shift;
};

//! A quasi-cyclic parity-check matrix. A layer holds no column twice.
struct lifted_graph {
    int lifting = 1;
    int columns = 0;
    //! This many lanes at the start of column 0 are always zero and are no variables.
    int shortened = 0;
    std::vector<std::vector<circulant>> layers;

    int variables() const { return columns * lifting - shortened; }

    std::vector<std::vector<int>> checks() const
    {
        std::vector<std::vector<int>> all;
        for (const auto& layer : layers) {
            for (int lane = 0; lane < lifting; ++lane) {
                auto& check = all.emplace_back();
                for (const auto [column, shift] : layer) {
                    const int position = column * lifting + (lane + shift) % lifting;
                    if (position >= shortened)
                        check.push_back(position - shortened);
                }
            }
        }
        return all;
    }
};

} // namespace gr::jscc::ldpc
