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

    //! \p partner is what the other user's checks say about its bit.
    density operator()(const density& partner) const;

private:
    std::array<density, levels> d_priors; // for each level of the partner's message
};

} // namespace gr::jscc::analysis
