// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/decoder_engine.h"
#include "graph/estimation.h"

namespace gr::jscc {

/*!
 * Where a channel ties several users' bits at one position together, a source that ties
 * them too must not speak to each bit alone: the two would hear their own messages from
 * each other. So it speaks to the cluster's combination of bits, with a row of logarithms
 * for each.
 */
class cluster_beliefs
{
public:
    virtual ~cluster_beliefs() = default;

    //! The log-posterior of each combination, up to a constant and without the messages
    //! below.
    virtual void read_cluster(int cluster, std::vector<llr_vector>& logs) = 0;
    virtual void set_cluster_messages(int cluster,
                                      const std::vector<llr_vector>& logs) = 0;
};

//! What the outer loop and a source's factors must know about a graph.
struct graph_shape {
    std::vector<int> payload_bits; //!< Per user.
    int crc_bits = 0;
    //! The kernels use the law within each run of this many users, and none between runs.
    int fused_users = 1;
    //! The channel ties each run of this many users together. If more than 1, see
    //! clusters.
    int coupled_users = 1;
    cluster_beliefs* clusters = nullptr;
    //! Entry i of each array of LLRs is bit position_by_lane(i, length).
    bool by_lane = false;
    bool follows_impulses = false;
    //! Its own passes can run in 8 bits.
    bool has_int8_passes = false;
    //! The first pass after which the beliefs are worth a step of EM.
    int first_em_step = 2;
    //! While a step gains more nats than this, another follows the next pass.
    double large_em_gain = 1;
};

/*!
 * One user's checks in 8 bits, for a frame whose source has nothing to add between two
 * iterations. That saves the exchange with the graph, and lets frames share vectors.
 */
class first_stage
{
public:
    virtual ~first_stage() = default;

    //! The number of frames that it decodes in about the time of one.
    virtual std::size_t batch() const = 0;
    //! After so many iterations it counts as stalled.
    virtual int patience() const = 0;

    //! Queues a frame.
    virtual void add(const decoding_task& task, double noise_variance) = 0;
    virtual bool empty() const = 0;
    //! Moves on to the oldest frame. Returns the iterations that met its checks, or 0.
    virtual int next(int max_iterations) = 0;

    //! As in code_graph, for that frame.
    virtual bool decide(bit_vector& bits) const = 0;
    virtual llr_vector posteriors(int payload_bits) const = 0;
    virtual noise_sums expect(const channel_observation& channel) = 0;
};

//! Message passing on a code's graph and its channel. LLRs are those of the payload.
class code_graph
{
public:
    virtual ~code_graph() = default;

    virtual const graph_shape& shape() const = 0;

    //! Takes a frame, which lasts until the next. If \p only, no other user's checks are
    //! used.
    virtual void start(const decoding_task& task,
                       const estimates& first,
                       std::optional<int> only,
                       message_precision precision) = 0;
    //! Before the first pass, and when the estimates have changed.
    virtual void assume(const estimates& current) = 0;
    //! The E step of EM. The combinations are wanted only if \p with_law.
    virtual expectations expect(const estimates& current, bool with_law) = 0;
    virtual std::optional<impulse_fit> impulses() const { return std::nullopt; }

    //! One pass. If \p step is given, it gets the information on the edges beforehand.
    virtual void pass(decoder_trace::step* step) = 0;
    //! The information on the edges now.
    virtual void measure(decoder_trace::step& step) = 0;

    //! Each bit's posterior, less the source's messages.
    virtual void read_extrinsic(int user, llr_vector& llrs) = 0;
    //! In place of the last ones. They are at most sure_llr in size.
    virtual void set_source_messages(int user, const llr_vector& llrs) = 0;

    //! Ends a pass once the source has spoken. True if further ones are of no use.
    virtual bool conclude(bool is_last) = 0;
    //! True if the user's checks hold, so that its word is worth a try of the CRC.
    virtual bool checks_hold(int user) = 0;
    //! True if the word is probably right already, though the checks do not say so yet.
    virtual bool is_nearly_sure(int /*user*/) { return false; }
    //! The hard decisions on payload and CRC, in their true order. False if one is
    //! undecided.
    virtual bool decide(int user, bit_vector& bits) = 0;
    //! The CRC has held, so the other users may take these decisions for certain.
    virtual void fix(int /*user*/) {}
};

} // namespace gr::jscc
