// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channels/joint_factor.h"
#include "codes/ldpc/int8_decoder.h"

#include <functional>
#include <memory>

namespace gr::jscc::ldpc {

//! The variables in each check.
using check_list = std::vector<std::vector<int>>;

using message_visitor = std::function<void(int variable, soft message)>;

//! Layered sum-product decoding of one binary code, with its messages.
class layered_schedule
{
public:
    virtual ~layered_schedule() = default;

    //! One value per variable, with room for a whole vector behind the last.
    virtual beliefs values() = 0;
    //! Clears priors, extrinsic values and messages.
    virtual void reset() = 0;
    //! Visits every check once. Returns true if the posteriors then meet all checks.
    virtual bool sweep() = 0;

    virtual bool has_int8_sweeps() const { return false; }
    /*!
     * After reset(), sweeps in 8 bits: for good, or until they stall if \p hands_over.
     * They exchange only the first \p shared variables with values(), until settle().
     */
    virtual void use_int8_sweeps(bool /*hands_over*/, int /*shared*/) {}
    //! Before any other variable's value is read or changed.
    virtual void settle() {}

    //! Shows each message from a check to a variable.
    virtual void visit_messages(const message_visitor& visit) const = 0;
};

//! One user's linear code. Its variables are the information bits, then the parities.
class binary_code
{
public:
    virtual ~binary_code() = default;

    virtual int information_bits() const = 0;
    virtual int variables() const = 0;

    //! The first variables, whose edges an EXIT chart counts. The rest go with the
    //! checks.
    virtual int outer_variables() const { return information_bits(); }
    //! True if noise can flip the last parities of a chain while all information is sure.
    virtual bool has_open_ends() const { return false; }
    //! True if a sweep reports success while some parities may still be wrong.
    virtual bool has_unchecked_parities() const { return false; }

    //! Returns the codeword, which lies in \p work or is the information itself.
    virtual const std::uint8_t* encode(const std::uint8_t* information,
                                       bit_vector& work) const = 0;
    virtual check_list checks() const = 0;

    //! The layered_schedule must not outlive the code.
    virtual std::unique_ptr<layered_schedule> make_schedule() const = 0;
    //! Nor must this. Null if the code has none.
    virtual std::unique_ptr<int8_decoder> make_int8_decoder() const = 0;
};

using binary_codes = std::vector<std::shared_ptr<const binary_code>>;

} // namespace gr::jscc::ldpc
