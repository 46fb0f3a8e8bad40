// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/channel_observation.h"

#include <atomic>
#include <cmath>

namespace gr::jscc {

//! The expected number of wrong bits under which a word is believed that neither a CRC
//! nor strong checks confirm.
constexpr double few_errors = 0.02;

//! Where a decoder notes, for each iteration, how much its messages know.
struct decoder_trace {
    struct step {
        double edges = 0;
        double from_checks = 0; //!< Bits of information, summed over the edges.
        double to_checks = 0;

        //! Adds an edge of a bit, with the LLRs that come in and go back.
        void add(bool is_one, double incoming, double outgoing)
        {
            const auto information = [&](double llr) {
                return 1 - std::log2(1 + std::exp(std::min(is_one ? -llr : llr, 500.0)));
            };
            edges += 1;
            from_checks += information(incoming);
            to_checks += information(outgoing);
        }
    };

    const std::vector<bit_vector>& sent;
    std::vector<step> steps;
};

//! One frame, checked and sanitized, as a family receives it.
struct decoding_task {
    const std::vector<channel_observation>& channels;
    const std::map<int, bit_vector>& known;
    const std::map<int, llr_vector>& priors;
    const decoder_options& options;
    decoder_trace* trace = nullptr;
    //! More of the last frame has arrived: keep its messages.
    bool resume = false;
    //! Another thread sets it when the result is no longer wanted.
    const std::atomic<bool>* abandoned = nullptr;
    //! Low precision has failed on this frame already.
    bool exact = false;
    //! So many of the iterations are used up.
    int spent = 0;

    bool allows(int iterations) const
    {
        return spent + iterations < options.max_iterations &&
               (abandoned == nullptr || !*abandoned);
    }

    //! For a part of the frame, which another engine decodes with no side information.
    decoding_task part(const std::vector<channel_observation>& own,
                       const decoder_options& own_options) const
    {
        static const observation none;
        return { own, none.known, none.priors, own_options, nullptr, false, abandoned };
    }
};

//! A cheap first try at frames of one user's uniform bits, with no side information.
class first_try
{
public:
    virtual ~first_try() = default;

    //! The number of frames that it decodes in about the time of one.
    virtual std::size_t batch() const = 0;
    //! Takes a frame, at the noise variance in \p result. Both must last until decode().
    virtual void add(const channel_observation& channel, frame& result) = 0;
    //! Fills in the frames that decode. The others get only the iterations that count
    //! against their limit.
    virtual void decode(int max_iterations) = 0;
};

//! A family's message passing, with its working memory.
class decoder_engine
{
public:
    virtual ~decoder_engine() = default;

    //! False if impulses must be blanked before the engine sees them.
    virtual bool follows_impulses() const { return false; }

    //! Null if the family has none.
    virtual first_try* quick() { return nullptr; }

    //! Starts from the noise variances and the source in \p result, and fills in the
    //! rest.
    virtual void decode(const decoding_task& task, frame& result) = 0;
};

} // namespace gr::jscc
