// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/estimation.h"

namespace gr::jscc {

//! What one user's graph and the models tell each other about the user's bits.
struct beliefs {
    soft* prior;     //!< From channel, source and the other users.
    soft* extrinsic; //!< From the user's own checks.
};

/*!
 * Source and channel models as one node that ties the users' binary codes together.
 * It may read and write up to a whole vector past a user's last bit.
 */
class coupling
{
public:
    virtual ~coupling() = default;

    //! The first iteration after which the checks' beliefs are worth a new estimate.
    virtual int first_revision() const = 0;

    //! Prepares for update(): at the start of a frame, and when the estimates change.
    virtual void load(const std::vector<screened_channel>& channels,
                      const estimates& current) = 0;

    //! Renews one user's prior from the extrinsic values of all.
    virtual void update(int user, const std::vector<beliefs>& users) = 0;

    virtual expectations expect(const std::vector<screened_channel>& channels,
                                const estimates& current,
                                const std::vector<beliefs>& users) = 0;
};

} // namespace gr::jscc
