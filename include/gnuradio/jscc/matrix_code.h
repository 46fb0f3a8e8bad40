// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/code.h>

#include <optional>

namespace gr::jscc {

//! Reads a file named *.qc as a quasi-cyclic matrix, and any other as an alist or as
//! rows of 0 and 1.
JSCC_API parity_check_matrix read_matrix(const std::string& path);

/*!
 * The same, with the payload where \p layout puts it.
 *
 * - "leftmost": in the leftmost columns from which the others can be solved.
 * - "gr-fec": as gr-fec's ldpc_encoder and ldpc_par_mtrx_encoder have it.
 * - "gr-fec-generator": the file holds the generator [I P] of its ldpc_gen_mtrx_encoder.
 * - "transposed": leftmost, and the file has its rows and columns the other way round.
 * - "as-written": leftmost, for a matrix that is refused because it seems transposed.
 */
JSCC_API parity_check_matrix read_matrix(const std::string& path,
                                         const std::string& layout);

//! Writes the checks as a padded alist. That format cannot hold the positions.
JSCC_API void save_alist(const parity_check_matrix& matrix, const std::string& path);

//! A code from parity-check matrices of any form and rank.
struct matrix_code_parameters {
    /*!
     * One per user, with equally many information bits. Empty sent_positions mean all
     * columns; empty information_positions are chosen, from the left where possible.
     */
    std::vector<parity_check_matrix> matrices;
    //! Default: uniform for one user, flip(0.1) for more.
    std::optional<source_model> source;
    //! Two users' symbols add: information bits first, and then the parities.
    bool shared_channel = false;
    channel_models channels; //!< The design point. Default: 2 dB above the limit.
    int crc_bits = 0;        //!< 0, 16 or 32, taken from the information bits.
    //! Permute the positions that are chosen for users from 1 on, so that graphs differ.
    bool shuffle = true;
    std::uint64_t seed = 0;
    std::string name;
};

JSCC_API code::sptr matrix_code(const matrix_code_parameters& parameters);

} // namespace gr::jscc
