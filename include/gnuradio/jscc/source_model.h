// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/markov_chain.h>
#include <gnuradio/jscc/sample_differences.h>

#include <memory>
#include <optional>
#include <string>

namespace gr::jscc {

class source_kind;

/*!
 * \brief The statistics of the users' bits: a joint law at each position, and any memory.
 *
 * A law lists the probability of each combination of bits, with user 0 as the most
 * significant: {P00, P01, P10, P11} for two users. More than max_users come in
 * independent clusters that are alike, and the law is then that of one cluster.
 */
class JSCC_API source_model
{
public:
    static constexpr int max_users = 8; //!< In one law.
    static constexpr int max_clustered_users = 256;

    //! User 0 is uniform; each other user is user 0, flipped with probability \p p.
    static source_model flip(double p, int users = 2);
    //! Independent users, each with P(0) = \p p0.
    static source_model iid(double p0, int users = 2);
    //! Each \p cluster of users in turn has a hidden uniform source, which each of them
    //! sees flipped with probability \p p. By default there is one cluster.
    static source_model
    hidden(double p, int cluster = 2, std::optional<int> users = std::nullopt);
    //! Any joint law that sums to 1. With more \p users, it holds for each cluster.
    static source_model joint(std::vector<double> law,
                              std::optional<int> users = std::nullopt);
    //! User 0 follows \p chain; each other user is user 0, flipped with probability \p p.
    static source_model markov(markov_chain chain, int users = 1, double p = 0);
    //! Integer samples, where each other user's differ a little from user 0's.
    static source_model samples(sample_differences differences, int users = 2);
    //! The empirical law of one equally long array of bits per user.
    static source_model measure(const std::vector<bit_vector>& bits);
    //! The likeliest chain of \p states that Baum and Welch's method finds for \p bits.
    static source_model fit_markov(const bit_vector& bits, int states = 2);
    //! Any kind, from the field source of a code file.
    static source_model from_json(const std::string& text);

    //! Such as "flip" or "markov".
    const std::string& kind() const;
    //! A few words on it, for reports.
    std::string summary() const;
    //! p0 of an iid source, p where the kind has one, and otherwise 0.
    double parameter() const;
    //! True if parameter() is a probability of flips, which with_p() changes.
    bool has_p() const;
    int users() const;
    //! The users in each of the independent clusters.
    int cluster() const;
    const std::vector<double>& law() const;
    //! The law of one cluster, even where law() covers all users.
    const std::vector<double>& cluster_law() const;
    //! True if law() says all: the positions are independent and alike.
    bool is_memoryless() const;
    bool has_memory() const { return chain().states() > 0; }
    //! It has no states unless the source has a Markov chain.
    const markov_chain& chain() const;
    //! Its law is empty unless the source is of integer samples.
    const sample_differences& differences() const;

    //! The same source at another \p p; for a kind that has none, a flip source.
    source_model with_p(double p) const;

    //! Joint entropy of all users, in bits per position. For a chain whose states are
    //! hidden it is simulated, to about 0.001.
    double entropy() const;
    //! Entropy of the users in \p group, given all the others. For integer samples
    //! it is a lower bound if user 0 is in the group and others are not.
    double conditional_entropy(const std::vector<int>& group) const;
    //! Probability that the last user of the first cluster differs from user 0.
    double disagreement() const;

    //! \p length bits per user. Seed and frame number fix them, on every machine.
    std::vector<bit_vector>
    generate(std::int64_t length, std::uint64_t seed, std::uint64_t frame = 0) const;

    //! The field source of a code file.
    std::string to_json() const;

    //! \internal For the library's own kinds and decoders.
    explicit source_model(std::shared_ptr<const source_kind> model)
        : d_model(std::move(model))
    {
    }
    //! \internal
    const source_kind& model() const { return *d_model; }

private:
    std::shared_ptr<const source_kind> d_model;
};

} // namespace gr::jscc
