// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rateless/planning.h"

namespace gr::jscc {

//! Learns the users' joint law from their decoded frames: biases, and who is related how.
class source_learner
{
public:
    explicit source_learner(int users);

    //! A user who is not ok counts as independent of the others.
    void learn(const frame& decoded);
    //! What chance could explain is left out, so independent users are exactly so.
    source_model source() const;

private:
    int d_users;
    std::vector<double> d_counts; //!< Of each combination of bits.
};

} // namespace gr::jscc
