// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// One frame of rateless-ldpc, between bytes and cells.
#include "graph/channel_observation.h"
#include "link/format.h"
#include "link/side_information.h"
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

//! What both ends must know of a frame, but for its size.
struct frame_form {
    std::uint64_t whitening; //!< Any number.
    transmission_order order;
};

//! \p user is the sender's place among those who send at once.
void encode_frame(const byte_vector& bytes,
                  const frame_form& form,
                  int user,
                  int first,
                  int symbols,
                  sample* out);

struct expected_frame {
    frame_form form;
    side_information side{};
    std::optional<byte_vector> bytes{}; //!< Once its CRC has held.
};

//! Each of these fills in the bytes that it can, and returns its iterations.
int decode_frame(const heard_cells& cells, int bytes, expected_frame& frame);
//! For full frames that were sent at once, with a noise variance of 1.
int decode_frames(const std::vector<antenna_row>& rows,
                  std::vector<expected_frame>& frames);

//! Of a frame with its CRC, where each bit of its bytes has so much \p entropy.
double information_of(int bytes, double entropy = 1);
//! For a frame that has a channel to itself.
transmission_order
order_for(double snr_db, double entropy = 1, bool has_only_memory = false);
//! The cells that carry a frame of \p bytes, where a full one needs this \p margin.
int cells_for(
    int bytes, int bits_per_symbol, double snr_db, double margin, double entropy = 1);
//! Over its bits: what a frame needs where a full one needs \p margin.
double margin_for(int bytes, double margin);
control_shape control_for(int bytes, double snr_db);

//! SplitMix64's mixing of \p state, which it moves on.
std::uint64_t next_bits(std::uint64_t& state);

} // namespace gr::jscc::link
