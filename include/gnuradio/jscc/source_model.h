// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/api.h>

#include <string>

namespace gr::jscc {

/*!
 * \brief The statistics of the users' bits: a joint law, drawn anew at each position.
 *
 * A law lists the probability of each combination of bits, with user 0 as the most
 * significant: {P00, P01, P10, P11} for two users.
 */
class JSCC_API source_model
{
public:
    static constexpr int max_users = 8;

    //! User 0 is uniform; each other user is user 0, flipped with probability \p p.
    static source_model flip(double p, int users = 2);
    //! Independent users, each with P(0) = \p p0.
    static source_model iid(double p0, int users = 2);
    //! Any joint law. It must sum to 1.
    static source_model joint(std::vector<double> law);
    //! The empirical law of one equally long array of bits per user.
    static source_model measure(const std::vector<bit_vector>& bits);

    //! "flip", "iid" or "joint".
    const std::string& kind() const { return d_kind; }
    //! p of a flip source, p0 of an iid source, otherwise 0.
    double parameter() const { return d_parameter; }
    int users() const { return d_users; }
    const std::vector<double>& law() const { return d_law; }

    //! Joint entropy of all users, in bits per position.
    double entropy() const;
    //! Entropy of the users in \p group, given all the others.
    double conditional_entropy(const std::vector<int>& group) const;
    //! Probability that the last user differs from user 0.
    double disagreement() const;

    //! \p length bits per user. Seed and frame number fix them, on every machine.
    std::vector<bit_vector>
    generate(std::int64_t length, std::uint64_t seed, std::uint64_t frame = 0) const;

private:
    source_model(std::string kind, double parameter, int users, std::vector<double> law);

    std::string d_kind;
    double d_parameter;
    int d_users;
    std::vector<double> d_law;
};

} // namespace gr::jscc
