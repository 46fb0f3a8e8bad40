// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/rcm/layer.h"

namespace gr::jscc::rcm {

//! Parities that take each of a user's bits once: each block of widest_vector bits goes
//! to consecutive parities, cyclically from its start.
struct parity_band {
    int first_slot;
    int slots;
    std::vector<int> starts;
};

struct sender {
    int member; //!< Its place in its cluster.
    int first_column;
    int payload;
    //! A CRC is not correlated, so its bits have columns of their own, with the whole
    //! cluster's weights.
    int crc_column;
    int covered; //!< The columns that its parities check.
    int first_slot;
    int slots;
    std::vector<parity_band> bands;
};

struct sum_graph {
    //! \p given must be complete.
    explicit sum_graph(const graph_parameters& given);

    //! \p bits is the payload and then its CRC.
    void encode(int user, const std::uint8_t* bits, float* out) const;
    //! Adds to each symbol \p factor times what the user's bits give there if all are 0.
    void add_offsets(int user, float factor, float* symbols) const;
    float peak(int user) const;
    //! The size of a user's parity in a slot.
    float parity_level(int member, int slot) const
    {
        return parity_levels[(member + slot) % parity_levels.size()];
    }

    //! Which of a lone user's payload and CRC bits a column holds.
    std::size_t bit_at(std::size_t column) const
    {
        const std::size_t payload = senders[0].payload;
        return by_lane && column < payload ? position_by_lane(column, payload) : column;
    }

    int columns;
    int cluster_size;
    int crc_bits;
    bool paired;
    bool has_profile;
    //! Neighbouring lanes meet the same rows' neighbours, so with a source's memory they
    //! would form short cycles if they held neighbouring bits.
    bool by_lane;
    std::vector<sender> senders;
    std::vector<layer> layers;
    std::vector<int> parity_symbols; //!< Per slot.
    std::vector<float> parity_levels;
    //! Per member and column, in mean_unit. Senders take them off, to spend no energy on
    //! them.
    std::vector<std::vector<std::int16_t>> means;
    std::vector<float> offsets; //!< Of all users.

private:
    struct edge {
        std::int32_t column;
        std::int32_t symbol;
        std::int32_t kind; //!< Its index in d_weights.
    };

    void place_senders(const graph_parameters& given);
    void place_symbols(const graph_parameters& given);
    void list_edges();
    void set_scales(const graph_parameters& given);
    //! Calls visit(edge, its weight, the index of its bit) for each edge of a user.
    template <typename Visit>
    void for_each_edge(int user, Visit visit) const;

    std::vector<edge> d_edges; // by column
    std::vector<std::vector<int>>
        d_weights;               // signed; per member, and last for all together
    std::vector<float> d_scales; // per symbol, of one mean_unit
};

} // namespace gr::jscc::rcm
