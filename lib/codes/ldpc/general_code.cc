// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/general_code.h"

#include "codes/ldpc/int8_groups.h"
#include "codes/ldpc/int8_lifted.h"
#include "codes/ldpc/quasi_cyclic_schedule.h"

#include <algorithm>

namespace gr::jscc::ldpc {

general_code::general_code(check_list checks,
                           check_solver solver,
                           std::vector<int> columns)
    : d_checks(std::move(checks)), d_solver(std::move(solver)),
      d_columns(std::move(columns))
{
    std::vector<int> variable_of(d_columns.size());
    for (int variable = 0; variable < variables(); ++variable)
        variable_of[d_columns[variable]] = variable;
    auto by_column = find_circulants(d_checks, variables());
    for (auto& check : d_checks) {
        for (int& entry : check)
            entry = variable_of[entry];
        std::sort(check.begin(), check.end());
    }

    // Putting the information first may make the structure, or hide it.
    if (!std::is_sorted(d_columns.begin(), d_columns.end()))
        d_form = find_circulants(d_checks, variables());
    if (!d_form && by_column) {
        d_form = std::move(by_column);
        for (int& column : d_form->column_at)
            column = variable_of[column];
    }
    if (!d_form || !d_form->is_plain() ||
        d_form->graph.lifting < int8_layers::least_lifting)
        d_groups.emplace(variables(), d_checks);
}

int general_code::information_bits() const
{
    return static_cast<int>(d_solver.information_columns().size());
}

const std::uint8_t* general_code::encode(const std::uint8_t* information,
                                         bit_vector& work) const
{
    const std::size_t size = d_columns.size();
    work.assign(2 * size, 0);
    std::uint8_t* by_column = &work[size];
    for (int bit = 0, count = information_bits(); bit < count; ++bit)
        by_column[d_columns[bit]] = information[bit];
    d_solver.solve(by_column);
    std::transform(d_columns.begin(), d_columns.end(), work.begin(),
                   [by_column](int column) { return by_column[column]; });
    return work.data();
}

std::unique_ptr<layered_schedule> general_code::make_schedule() const
{
    return d_form && d_form->is_plain() ? make_quasi_cyclic_schedule(d_form->graph)
                                        : make_unstructured_schedule(*d_groups);
}

std::unique_ptr<int8_decoder> general_code::make_int8_decoder() const
{
    return d_form && d_form->graph.lifting >= int8_layers::least_lifting
               ? ldpc::make_int8_decoder(d_form->graph, d_form->column_at)
               : ldpc::make_int8_decoder(*d_groups);
}

} // namespace gr::jscc::ldpc
