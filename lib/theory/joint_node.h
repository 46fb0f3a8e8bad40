// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "theory/density.h"

#include "theory/density_evolution.h"

namespace gr::jscc::analysis {

//! Source and channels at one position, as a map from the partner's density to a prior.
class joint_node
{
public:
    joint_node(const ensemble& codes, const position_class& position, int user);

    //! \p partner is what the other user's checks say about its bit. Only for users who
    //! rotate does it matter how often the own bit beside this one, in Q, is erased.
    density operator()(const density& partner, double own_erased = 1) const;

    //! A prior for each level of the partner's message.
    using table = std::array<density, levels>;

private:
    //! One; or four, by whether the own and the partner's other bit in I and Q are known.
    std::vector<table> d_tables;
};

} // namespace gr::jscc::analysis
