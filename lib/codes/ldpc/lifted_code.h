// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/binary_code.h"
#include "codes/ldpc/int8_groups.h"
#include "codes/ldpc/int8_lifted.h"
#include "codes/ldpc/quasi_cyclic_schedule.h"

#include <mutex>

namespace gr::jscc::ldpc {

//! How many circulants it takes to cover \p count bits.
constexpr int blocks_for(std::int64_t count, int lifting)
{
    return static_cast<int>((count + lifting - 1) / lifting);
}

//! A quasi-cyclic code whose first columns hold the information, shortened to fit.
class lifted_code : public binary_code
{
public:
    int information_bits() const final { return d_information_bits; }
    int variables() const final { return d_graph.variables(); }
    check_list checks() const final { return d_graph.checks(); }
    std::unique_ptr<layered_schedule> make_schedule() const final
    {
        return make_quasi_cyclic_schedule(d_graph);
    }
    std::unique_ptr<int8_decoder> make_int8_decoder() const final
    {
        static const std::vector<int> in_order;
        if (d_graph.lifting >= int8_layers::least_lifting)
            return ldpc::make_int8_decoder(d_graph, in_order);
        std::call_once(d_grouped, [this] { d_groups.emplace(variables(), checks()); });
        return ldpc::make_int8_decoder(*d_groups);
    }

protected:
    //! Each of the \p layers is left empty, and gets a column for its parities.
    lifted_code(int information_bits, int lifting, int layers)
        : d_information_bits(information_bits),
          d_source_columns(blocks_for(information_bits, lifting))
    {
        d_graph.lifting = lifting;
        d_graph.columns = d_source_columns + layers;
        d_graph.shortened = d_source_columns * lifting - information_bits;
        d_graph.layers.resize(layers);
    }

    int d_information_bits;
    int d_source_columns;
    lifted_graph d_graph;

private:
    // Made on first use, since an encoder needs none.
    mutable std::once_flag d_grouped;
    mutable std::optional<check_groups> d_groups;
};

} // namespace gr::jscc::ldpc
