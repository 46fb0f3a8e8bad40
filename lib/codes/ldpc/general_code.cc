// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/ldpc/general_code.h"

#include "codes/ldpc/quasi_cyclic_schedule.h"

#include <algorithm>
#include <numeric>

namespace gr::jscc::ldpc {
namespace {

std::optional<lifted_graph>
as_lifted(const check_list& checks, int variables, int lifting)
{
    lifted_graph graph{ lifting, variables / lifting, 0, {} };
    std::vector<int> rotated;
    for (std::size_t first = 0; first < checks.size(); first += lifting) {
        auto& layer = graph.layers.emplace_back();
        for (const int variable : checks[first]) {
            if (!layer.empty() && layer.back().column == variable / lifting)
                return std::nullopt;
            layer.push_back({ variable / lifting, variable % lifting });
        }
        for (int lane = 1; lane < lifting; ++lane) {
            rotated.clear();
            for (const auto edge : layer)
                rotated.push_back(graph.variable(edge, lane));
            if (rotated != checks[first + lane])
                return std::nullopt;
        }
    }
    return graph;
}

} // namespace

general_code::general_code(check_list checks,
                           check_solver solver,
                           std::vector<int> columns)
    : d_checks(std::move(checks)), d_solver(std::move(solver)),
      d_columns(std::move(columns))
{
    std::vector<int> variable_of(d_columns.size());
    for (int variable = 0; variable < variables(); ++variable)
        variable_of[d_columns[variable]] = variable;
    for (auto& check : d_checks) {
        for (int& entry : check)
            entry = variable_of[entry];
        std::sort(check.begin(), check.end());
    }

    // Below this lifting, too many lanes of a vector would idle.
    constexpr int least_lifting = 8;
    const int common = std::gcd(variables(), static_cast<int>(d_checks.size()));
    for (int lifting = common; lifting >= least_lifting && !d_lifted; --lifting)
        if (common % lifting == 0)
            d_lifted = as_lifted(d_checks, variables(), lifting);
    if (!d_lifted)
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
    return d_lifted ? make_quasi_cyclic_schedule(*d_lifted)
                    : make_unstructured_schedule(*d_groups);
}

} // namespace gr::jscc::ldpc
