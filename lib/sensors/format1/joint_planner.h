// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensors/format1/plane_requests.h"
#include "sensors/history.h"

namespace gr::jscc::sensors::format1 {

//! Learns how one sensor follows others, and decides for each frame whether that pays.
class joint_planner
{
public:
    explicit joint_planner(const history& own);
    ~joint_planner();

    //! A frame has arrived, in \p spent bytes where it would have taken \p intra.
    void note(span frame, std::size_t spent, std::size_t intra);

    /*!
     * For the next frame; nothing if it is to come alone.
     *
     * \param available the earlier sensors that have arrived as far as that frame
     * \param may_renew whether the replies have room for a new filter
     */
    std::optional<plane_requests> plan(const histories& available, bool may_renew);

    const sample_vector& filter() const { return d_filter; }
    //! True once for each new filter, which must then be sent.
    bool take_new_filter();

private:
    struct models;

    void choose_references(const histories& available);
    void learn(bool may_renew);

    const history& d_own;
    std::unique_ptr<models> d_models;
    sample_vector d_filter;
    bool d_filter_is_new = false, d_has_filter = false;
    span d_last;
    double d_intra_bits = 0; //!< Of the last frame.
    double d_savings = 0;    //!< In bytes: what joint coding has saved, and may risk.
    int d_plans = 0, d_misses = 0;
};

} // namespace gr::jscc::sensors::format1
