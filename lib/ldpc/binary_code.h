// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/coupling.h"

#include <memory>

namespace gr::jscc::ldpc {

//! Layered sum-product decoding of one binary code, with its messages.
class sweeper
{
public:
    virtual ~sweeper() = default;

    //! One value per variable, with room for a whole vector behind the last.
    virtual beliefs values() = 0;
    //! Clears priors, extrinsic values and messages.
    virtual void reset() = 0;
    //! Visits every check once. Returns true if the posteriors then meet all checks.
    virtual bool sweep() = 0;
};

//! One user's linear code. Its variables are the information bits, then the parities.
class binary_code
{
public:
    virtual ~binary_code() = default;

    virtual int information_bits() const = 0;
    virtual int variables() const = 0;
    //! Returns the codeword, which lies in \p work.
    virtual const std::uint8_t* encode(const std::uint8_t* information,
                                       bit_vector& work) const = 0;
    //! The variables in each check, in the order of a sweep.
    virtual std::vector<std::vector<int>> checks() const = 0;
    virtual std::unique_ptr<sweeper> make_sweeper() const = 0;
};

} // namespace gr::jscc::ldpc
