// SPDX-License-Identifier: GPL-3.0-or-later
// Decodes one word at a time on the layers of a quasi-cyclic graph.
#include "codes/ldpc/int8_lifted.h"
#include "core/transpose.h"

#include <limits>

namespace gr::jscc::ldpc {
namespace {

//! A layer of one vector must wait for any column that the layer before it wrote. So each
//! is followed by the one with which it shares the fewest.
lifted_graph with_layers_apart(lifted_graph graph)
{
    auto& layers = graph.layers;
    if (graph.lifting > int(widest_vector) || graph.hole || layers.size() > 64)
        return graph;
    for (std::size_t next = 1; next < layers.size(); ++next) {
        std::vector<bool> written(graph.columns);
        for (const circulant edge : layers[next - 1])
            written[edge.column] = true;
        const auto shared = [&](const auto& layer) {
            return std::count_if(layer.begin(), layer.end(),
                                 [&](circulant edge) { return written[edge.column]; });
        };
        const auto best = std::min_element(layers.begin() + next, layers.end(),
                                           [&](const auto& one, const auto& other) {
                                               return shared(one) < shared(other);
                                           });
        std::rotate(layers.begin() + next, best, best + 1);
    }
    return graph;
}

class lifted_decoder final : public int8_decoder
{
public:
    lifted_decoder(const lifted_graph& graph, const std::vector<int>& variable_at)
        : d_graph(with_layers_apart(graph)), d_variable_at(variable_at), d_layers(d_graph)
    {
        const int lanes = graph.columns * graph.lifting;
        int ordered = 0;
        while (ordered < lanes && variable(ordered) == ordered - graph.shortened)
            ++ordered;
        d_first_in_order = graph.shortened > 0 ? 1 : 0;
        d_end_in_order = std::max(ordered / graph.lifting, d_first_in_order);
        const int first = d_end_in_order * graph.lifting;
        const int others = graph.columns - d_end_in_order;
        d_is_interleaved = others > 0;
        for (int lane = 0; lane < lanes - first; ++lane) {
            const int own = variable(first + lane);
            d_lowest_out_of_order = std::min(d_lowest_out_of_order, own);
            d_is_interleaved &= own == variable(first) + lane / graph.lifting +
                                           lane % graph.lifting * others;
        }
        d_gathered.resize(std::max(others, 1) * graph.lifting + widest_vector);
    }

    void decode(int8_word* words, std::size_t count, int max_iterations) override
    {
        for (int8_word* word = words; word < words + count; ++word) {
            read(word->llrs.data());
            word->iterations = iterate(max_iterations);
            write(word->llrs.data(), int(word->wanted));
        }
    }

private:
    /*!
     * Min-sum serves while the unmet checks fall. It also takes a word on which
     * sum-product has failed for long, since the two fail on different words. Returns 0
     * if the checks are never met.
     */
    int iterate(int max_iterations)
    {
        constexpr double least_fall = 0.02;
        constexpr int last_sum_product = 60;
        check_rule rule = check_rule::min_sum;
        double unmet_before = INFINITY;
        const int information_columns =
            std::clamp(d_graph.columns - int(d_graph.layers.size()), 0, d_end_in_order);
        bool held_before = false;
        for (int iteration = 1; iteration <= max_iterations; ++iteration) {
            const auto unmet = double(d_layers.sweep(rule));
            if (d_layers.checks_hold()) {
                // A bit that is undecided by chance needs only one more sweep.
                if (held_before || iteration == max_iterations ||
                    d_layers.all_decided(information_columns))
                    return iteration;
                held_before = true;
            }
            if (unmet > (1 - least_fall) * unmet_before)
                rule = check_rule::sum_product;
            if (iteration >= last_sum_product)
                rule = check_rule::min_sum;
            unmet_before = unmet;
        }
        return 0;
    }

    //! Negative for a shortened lane.
    int variable(int lane) const
    {
        return d_variable_at.empty() ? lane - d_graph.shortened : d_variable_at[lane];
    }

    void read(const fixed8* llrs)
    {
        const int lifting = d_graph.lifting, shortened = d_graph.shortened;
        fixed8* gathered = d_gathered.data();
        d_layers.clear_messages();
        if (shortened > 0) {
            std::copy_n(llrs, lifting - shortened,
                        std::fill_n(gathered, shortened, -127));
            d_layers.set_columns(0, 1, gathered);
        }
        d_layers.set_columns(d_first_in_order, d_end_in_order,
                             llrs + variable_in_order());
        const int first = d_end_in_order * lifting;
        const int others = d_graph.columns - d_end_in_order;
        if (d_is_interleaved)
            transpose(llrs + variable(first), lifting, others, gathered);
        else if (others > 0)
            std::transform(d_variable_at.begin() + first, d_variable_at.end(), gathered,
                           [llrs](int variable) { return llrs[variable]; });
        d_layers.set_columns(d_end_in_order, d_graph.columns, gathered);
    }

    void write(fixed8* llrs, int wanted)
    {
        const int lifting = d_graph.lifting, shortened = d_graph.shortened;
        fixed8* posteriors = d_gathered.data();
        if (shortened > 0) {
            d_layers.get_columns(0, 1, posteriors);
            std::copy(posteriors + shortened, posteriors + lifting, llrs);
        }
        const int end = std::min(d_end_in_order, (shortened + wanted - 1) / lifting + 1);
        d_layers.get_columns(d_first_in_order, end, llrs + variable_in_order());
        if (wanted <= d_lowest_out_of_order)
            return;
        const int first = d_end_in_order * lifting;
        const int others = d_graph.columns - d_end_in_order;
        d_layers.get_columns(d_end_in_order, d_graph.columns, posteriors);
        if (d_is_interleaved)
            return transpose(posteriors, others, lifting, llrs + variable(first));
        for (int lane = 0; lane < others * lifting; ++lane)
            llrs[variable(first + lane)] = posteriors[lane];
    }

    //! The first of the columns that are in order.
    int variable_in_order() const
    {
        return d_first_in_order * d_graph.lifting - d_graph.shortened;
    }

    lifted_graph d_graph;
    const std::vector<int>& d_variable_at;
    int8_layers d_layers;
    fixed8_vector d_gathered;
    //! These columns hold consecutive variables. Those behind them must be gathered.
    int d_first_in_order, d_end_in_order;
    int d_lowest_out_of_order = std::numeric_limits<int>::max();
    //! As in DVB-S2, the others' variables run across those columns, lane by lane.
    bool d_is_interleaved;
};

} // namespace

std::unique_ptr<int8_decoder> make_int8_decoder(const lifted_graph& graph,
                                                const std::vector<int>& variable_at)
{
    return std::make_unique<lifted_decoder>(graph, variable_at);
}

} // namespace gr::jscc::ldpc
