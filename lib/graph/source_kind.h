// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/json_fields.h"
#include "core/random.h"
#include "graph/code_graph.h"

namespace gr::jscc {

//! A source's own factor. It follows graph_shape::by_lane.
class source_factor : public bit_factor
{
public:
    //! \p so_far, with what this factor has learnt in the frame.
    virtual source_model learnt(const source_model& so_far) const = 0;
    //! True if it learns the law of each position, so that the kernels' must stay.
    virtual bool owns_law() const { return false; }
};

using source_factors = std::vector<std::unique_ptr<source_factor>>;

/*!
 * One kind of source, with its arguments. The defaults serve a memoryless law. A kind
 * with more to it overrides them, and splits what it knows between fused_law() and
 * make_factor().
 */
class source_kind : public std::enable_shared_from_this<source_kind>
{
public:
    //! In bits per position. They differ where only bounds are known.
    struct entropy_range {
        double least, most;
    };

    //! \p cluster_law holds for each cluster of users in turn.
    source_kind(std::string name,
                int users,
                std::vector<double> cluster_law,
                double parameter = 0);
    virtual ~source_kind() = default;

    //! Its fields in a code file, but for kind and users; named as Python's arguments
    //! are.
    virtual json arguments() const = 0;
    virtual std::string summary() const = 0;
    //! Nothing if it has no probability of flips.
    virtual std::optional<source_model> with_p(double /*p*/) const
    {
        return std::nullopt;
    }
    virtual bool is_memoryless() const { return true; }
    virtual const markov_chain* chain() const { return nullptr; }
    virtual const sample_differences* differences() const { return nullptr; }

    //! Stored recordings depend on every draw.
    virtual std::vector<bit_vector> generate(std::int64_t length,
                                             generator& random) const;
    //! Of the users that \p members marks.
    virtual entropy_range entropy(const std::vector<bool>& members) const;
    //! The law of the bits at one position, averaged over the positions.
    virtual std::vector<double> position_law() const { return law; }

    //! What a kernel may use of a law of one position, so that the factor repeats none of
    //! it.
    virtual std::vector<double> fused_law(std::vector<double> of_position) const
    {
        return of_position;
    }
    //! For one frame: its own factor, and one for the part of the law that the graph
    //! cannot fuse.
    source_factors make_factors(const graph_shape& graph, bool learn) const;

    const std::string name;
    const int users;
    const double parameter;
    const std::vector<double> cluster_law;
    //! Of all users if they are few, and otherwise of one cluster.
    const std::vector<double> law;

protected:
    //! Null if the law says all.
    virtual std::unique_ptr<source_factor> make_factor(const graph_shape& /*graph*/,
                                                       bool /*learn*/) const
    {
        return nullptr;
    }
};

} // namespace gr::jscc
