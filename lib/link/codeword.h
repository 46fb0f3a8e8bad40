// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// One frame of rateless-ldpc, between bytes and cells.
#include "link/format.h"
#include "radio/air_plan.h"

namespace gr::jscc::link {

using radio::sample;

//! For each cell x that came as y = h x + noise of variance v on each axis, h* y / v and
//! |h|^2 / v. The second is its SNR. What antennas or repeats give of one cell adds up.
struct heard_cells {
    std::size_t size() const { return snr.size(); }
    void resize(std::size_t count);
    //! Adds \p count cells of \p other, from \p from on, to those from \p to on.
    void
    add(std::size_t to, const heard_cells& other, std::size_t from, std::size_t count);
    //! The one SNR at which Gaussian symbols would carry as much as in these.
    double effective_snr(std::size_t first, std::size_t count) const;
    sample_vector equalised(std::size_t first, std::size_t count) const;

    sample_vector matched;
    std::vector<float> snr;
};

//! \p whitening is any number that both ends know.
void encode_frame(const byte_vector& bytes,
                  std::uint64_t whitening,
                  int bits_per_symbol,
                  int first,
                  int symbols,
                  sample* out);

struct decoded_frame {
    std::optional<byte_vector> bytes; //!< If the CRC holds.
    int iterations;
};
decoded_frame decode_frame(const heard_cells& cells,
                           int bytes,
                           std::uint64_t whitening,
                           int bits_per_symbol);

int constellation_for(double snr_db);
//! The cells that carry a frame of \p bytes, where a full one needs this \p margin.
int cells_for(int bytes, int bits_per_symbol, double snr_db, double margin);
//! Over its bits: what a frame needs where a full one needs \p margin.
double margin_for(int bytes, double margin);
control_shape control_for(int bytes, double snr_db);

//! SplitMix64's mixing of \p state, which it moves on.
std::uint64_t next_bits(std::uint64_t& state);

} // namespace gr::jscc::link
