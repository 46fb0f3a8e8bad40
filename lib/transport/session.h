// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// A sender's run has a random id. A new id is a restart; equal data never is.
#include <algorithm>
#include <list>
#include <random>
#include <utility>

namespace gr::jscc::transport {

using session_id = std::uint32_t;

inline session_id new_session() { return std::random_device()(); }

//! So many of a sender's runs are remembered, so that their late packets do no harm.
constexpr std::size_t remembered_sessions = 16;

//! What a receiver knows of each of one sender's runs.
template <typename Run>
class session_table
{
public:
    //! Null for an id that is new.
    Run* find(session_id id)
    {
        const auto found = place_of(id);
        return found == d_runs.end() ? nullptr : &found->second;
    }
    //! Null until the first run.
    Run* current() { return d_runs.empty() ? nullptr : &d_runs.front().second; }

    Run& make_current(session_id id)
    {
        if (const auto found = place_of(id); found != d_runs.end())
            d_runs.splice(d_runs.begin(), d_runs, found);
        else
            d_runs.emplace_front(id, Run{});
        d_runs.resize(std::min(d_runs.size(), remembered_sessions));
        return *current();
    }

    /*!
     * For a receiver that follows one run at a time: false if a packet is to be dropped
     * as late. Ids have no order, so a late packet of an unknown run displaces the live
     * one. That one comes back by going on with packets that are news, and no repeats.
     */
    bool admits(session_id id, bool is_news)
    {
        constexpr int patience = 4;
        const Run* run = find(id);
        if (run != nullptr && run != current() && (!is_news || ++d_contested < patience))
            return false;
        d_contested = 0;
        return true;
    }

private:
    auto place_of(session_id id)
    {
        return std::find_if(d_runs.begin(), d_runs.end(),
                            [id](const auto& run) { return run.first == id; });
    }

    std::list<std::pair<session_id, Run>> d_runs; // the latest first
    int d_contested = 0;
};

} // namespace gr::jscc::transport
