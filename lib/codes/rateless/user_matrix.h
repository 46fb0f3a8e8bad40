// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/lifted_code.h"
#include "codes/rateless/base_matrix.h"

#include <gnuradio/jscc/rateless_ldpc.h>

namespace gr::jscc::rateless {

/*!
 * How so many bits fill the base matrix. Columns that they do not reach are left out. One
 * that they fill in part comes first among the variables, shortened at its start.
 */
struct frame_shape {
    explicit frame_shape(int bits);

    //! Negative for a source column that is left out.
    int column_of(int base_column) const;
    //! The rows that a track sends in turn, but for those that would always give 0.
    std::vector<int> rows(int track) const;

    int bits, lifting, columns, shortened;
};

//! A user's own offset, which makes its graph independent of the others'.
std::uint32_t offset_of(int user, int base_column);

//! The first \p rows of a track, for one user. Parities are numbered in that order.
class user_matrix final : public ldpc::lifted_code
{
public:
    user_matrix(const frame_shape& shape, int user, int track, int rows);

    bool has_unchecked_parities() const override { return true; }
    const std::uint8_t* encode(const std::uint8_t* information,
                               bit_vector& work) const override;
};

//! What a user sends: its slice, the parities and its other source bits; and then all
//! again.
struct bit_stream {
    bit_stream(const frame_shape& shape, int user, const transmission_order& order);

    //! That the first so many \p bits reach.
    int rows_for(std::size_t bits) const;

    std::vector<std::int32_t> variables; //!< Each one that is sent, once.
    int lifting, slice = 0, rows = 0;
};

//! Each thread keeps the last few.
std::shared_ptr<const bit_stream>
stream_of(const frame_shape& shape, int user, const transmission_order& order);

} // namespace gr::jscc::rateless
