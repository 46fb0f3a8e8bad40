// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>
#include <gnuradio/jscc/degree_profile.h>

#include <array>
#include <optional>

namespace gr::jscc {

//! Positions at which the two users' bits are treated alike.
struct position_class {
    double share = 1;                       //!< In any unit that all classes use.
    bool is_source = true;                  //!< If not, the bits are independent.
    std::array<bool, 2> sent{ true, true }; //!< Per user.
    //! The fraction with each pair of ensemble::degrees; user 0's index is the major one.
    std::vector<double> fractions;
};

//! What a check holds besides the bits of the classes.
enum class parity_kind {
    none,
    single,     //!< One sent parity of its own.
    accumulated //!< Two sent parities, each shared with a neighbour.
};

//! Each user's check degrees, counting only the bits of the classes.
using check_profiles = std::array<degree_profile, 2>;

//! Two users' sparse codes of endless length, with their source and channels.
struct ensemble {
    //! With more users it must be a flip source, not sent; user 1 stands for all from 1
    //! on.
    source_model source = source_model::flip(0.1);
    channel_models channels; //!< One that is shared, or two.
    std::vector<int> degrees;
    std::vector<position_class> classes;
    check_profiles checks;
    parity_kind parities = parity_kind::accumulated;
    bool separate_decoding = false;
    //! If given, the users of a shared channel rotate, and user 0 is so much the
    //! stronger.
    std::optional<double> imbalance_db{};
    //! Of an accumulator in front of bits that are not sent, or 0.
    int period = 0;
};

//! One decoder iteration. The values are entropies, in bits per edge and per user.
struct evolution_step {
    std::array<double, 2> to_checks;   //!< Of the messages that the checks got,
    std::array<double, 2> from_checks; //!< of their answers,
    std::array<double, 2> next;        //!< and of the bits' answers to those.
    double required_fall;              //!< The share by which the entropy had to fall.
    //! \p next for single bits: by class, user, user 0's degree and user 1's degree.
    std::vector<double> responses;
    //! \p next if the checks had been those of each variation.
    std::vector<std::array<double, 2>> varied;
};

/*!
 * \brief Follows the decoder by density evolution, until its messages are all but
 * certain.
 *
 * At entropy H, a step must fall by the share min(margin * sqrt(H0 / H), 0.12). Where the
 * decoder does not manage that, it is pushed on, so the steps cover the whole way. Large
 * steps are cut short.
 */
JSCC_API std::vector<evolution_step>
evolve(const ensemble& codes,
       double margin,
       const std::vector<check_profiles>& variations = {});

} // namespace gr::jscc
