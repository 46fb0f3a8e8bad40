// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/member.h"

namespace gr::jscc::link {

/*!
 * Learns how the stations' streams are related, from their last frames.
 *
 * A frame is decoded given the frames of the other streams that the hub already has at
 * its offset. So the streams cost H(X1) + H(X2 | X1) + ..., which is their joint entropy,
 * and no decoder ever waits for another. A weaker station lets a stronger one go first.
 */
class stream_relations
{
public:
    //! Where streams can be of the users of \p source, that stands for what would be
    //! learnt.
    stream_relations(member_map& members, const std::optional<source_model>& source);

    //! For each run of a station.
    void attach(int address);
    //! \p lead is the cycles from a grant to its burst.
    void begin_cycle(std::uint64_t cycle, int lead);
    void describe(int address, link_status& status) const;

private:
    using address_list = std::vector<int>;
    struct knowledge {
        std::uint64_t expiry = 0;
        address_list related;      //!< The closest first.
        double disagreement = NAN; //!< With that one.
        std::map<address_list, std::shared_ptr<const relation>> given;
    };

    const station_run& run_of(int address) const { return *d_members.at(address).run; }
    const lane_receiver& stream_of(int address) const
    {
        return run_of(address).receivers[stream_lane];
    }
    bool is_modelled(int address) const;
    knowledge& knowledge_of(int address);
    relation measure(int address,
                     const address_list& helpers,
                     double* disagreement = nullptr) const;
    relation model(int address, const address_list& helpers);
    //! Null if it is not worth using.
    std::shared_ptr<const relation> relation_of(int address, const address_list& helpers);
    address_list
    helpers_at(int address, std::uint64_t offset, int bytes, bool with_coming);
    bool is_about_to_have(int other, int address, std::uint64_t end) const;

    member_map& d_members;
    std::optional<source_model> d_source;
    std::map<std::vector<bool>, double> d_entropies; // of sets of its users
    std::map<int, knowledge> d_known;
    std::uint64_t d_cycle = 0, d_patience = 0;
};

} // namespace gr::jscc::link
