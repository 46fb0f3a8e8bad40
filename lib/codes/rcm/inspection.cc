// SPDX-License-Identifier: GPL-3.0-or-later
#include "codes/rcm/inspection.h"
#include "codes/rcm/rcm_code.h"
#include "codes/rcm/sum_checks.h"
#include "core/require.h"

#include <cmath>

namespace gr::jscc {

std::vector<std::vector<int>> rcm_bit_weights(const code& code)
{
    require(code.is_incremental(), "a code of family {} is no one-user rcm code",
            code.family());
    const auto& graph = dynamic_cast<const rcm::rcm_code&>(code).graph();
    std::vector<std::vector<int>> weights(graph.columns);
    for (const auto& rows : graph.layers)
        for (int row = 0; row < rows.rows; ++row)
            for (std::size_t edge = 0; edge < rows.degree(); ++edge)
                weights[graph.bit_at(rows.column(row, edge))].push_back(
                    rows.weights[edge / 2]);
    return weights;
}

std::vector<float> sum_check_messages(const std::vector<int>& weights,
                                      const std::vector<float>& samples,
                                      const std::vector<float>& variances,
                                      const std::vector<float>& inputs)
{
    rcm::require_weights(weights);
    require(
        variances.size() == samples.size() &&
            inputs.size() == 2 * weights.size() * samples.size() &&
            inputs.size() <= code::max_frame,
        "{} samples need as many variances and {} inputs each, but there are {} and {}",
        samples.size(), 2 * weights.size(), variances.size(), inputs.size());
    rcm::layer rows({ weights }, static_cast<int>(samples.size()));
    rcm::layer_state state(rows);
    state.arrived = rows.rows;
    for (int row = 0; row < rows.rows; ++row) {
        require(std::isfinite(samples[row]) && variances[row] >= 0,
                "row {} has the sample {} and the variance {}", row, samples[row],
                variances[row]);
        state.samples[row] = samples[row];
        state.precision[row] = 0.5F / std::max(variances[row], 5e-4F);
        for (std::size_t edge = 0; edge < rows.degree(); ++edge)
            rows.column(row, edge) = static_cast<int>(row * rows.degree() + edge);
    }

    std::vector<float> messages = inputs;
    rcm::tabulate_sums(state, false);
    rcm::sweep_sums(state, messages.data(), 0);
    for (std::size_t i = 0; i < messages.size(); ++i)
        messages[i] = state.messages[rcm::layer::place(int(i / rows.degree()),
                                                       i % rows.degree(), rows.degree())];
    return messages;
}

} // namespace gr::jscc
