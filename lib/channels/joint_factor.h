// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/code_graph.h"

namespace gr::jscc {

//! What one user's graph and the models tell each other about the user's bits.
struct beliefs {
    soft* prior;     //!< From channel, source and the other users.
    soft* extrinsic; //!< From the user's own checks.
};

/*!
 * The channel and the memoryless law as one factor, which ties the users' binary codes
 * together. It may read and write up to a whole vector past a user's last bit.
 */
class joint_factor
{
public:
    virtual ~joint_factor() = default;

    //! The first iteration after which the checks' beliefs are worth a new estimate.
    virtual int first_em_step() const = 0;

    //! False if, between two calls of load(), update() has to do only with information
    //! bits.
    virtual bool iterates_parities() const { return true; }

    //! True if the channel ties the users' bits together. Only then are these two called.
    virtual bool couples_users() const { return false; }
    //! As in cluster_beliefs.
    virtual void read_cluster(const std::vector<beliefs>& /*users*/,
                              std::vector<llr_vector>& /*logs*/)
    {
    }
    //! No rows clear the messages.
    virtual void set_cluster_messages(const std::vector<llr_vector>& /*logs*/) {}

    //! The users' graphs start afresh, and load() follows.
    virtual void forget() {}
    //! Prepares for update(): at the start of a frame, and when the estimates change.
    virtual void load(const std::vector<channel_observation>& channels,
                      const estimates& current) = 0;

    //! Renews one user's prior from the extrinsic values of all.
    virtual void update(int user, const std::vector<beliefs>& users) = 0;

    virtual expectations expect(const std::vector<channel_observation>& channels,
                                const estimates& current,
                                const std::vector<beliefs>& users) = 0;
};

} // namespace gr::jscc
