// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/impulse_tracker.h"
#include "codes/rcm/list_search.h"
#include "codes/rcm/sum_graph.h"

namespace gr::jscc::rcm {

/*!
 * The sums of a paired code whose users' gains differ. The sums are then on no lattice,
 * and I and Q form one check. A pair adds -1, 0 or 1 times its weight and gain, so a row
 * has 3^pairs values. Each check lists those of its two rows that together lie near its
 * sample.
 */
class list_checks
{
public:
    explicit list_checks(const sum_graph& graph);
    list_checks(const list_checks&) = delete;
    list_checks& operator=(const list_checks&) = delete;

    void reset();
    void load(const channel_observation& channel, double variance);
    //! If it \p prunes, it drops the entries that have become negligible, until the next
    //! load.
    void sweep(float* posteriors, float damping, bool prunes = false);
    //! What the posteriors leave of each sum's sample.
    void predict(const channel_observation& channel,
                 const float* posteriors,
                 residuals& noise) const;

private:
    //! What a pair's +1 adds to the complex sample.
    std::complex<float>
    term(const channel_observation& channel, std::size_t row, std::size_t pair) const;
    void list(const channel_observation& channel, std::size_t check, float variance);

    layer d_rows;
    layer_state d_state;
    std::size_t d_pairs, d_values = 1;
    std::vector<float> d_weights;
    std::vector<int> d_owners; // per row and pair
    value_lists d_lists;
    std::vector<list_entry> d_found; // of one check
};

} // namespace gr::jscc::rcm
