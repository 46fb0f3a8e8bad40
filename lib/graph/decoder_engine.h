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
    //! More symbols can be had, so a decoder that makes no progress should stop.
    bool may_give_up = false;

    bool is_abandoned() const { return abandoned != nullptr && *abandoned; }

    //! For a part of the frame that has a code and a source of its own.
    decoder_options plain_options() const
    {
        decoder_options plain;
        plain.max_iterations = options.max_iterations;
        plain.precision = options.precision;
        return plain;
    }

    //! For a part of the frame, which another engine decodes with no side information.
    decoding_task part(const std::vector<channel_observation>& own,
                       const decoder_options& own_options) const
    {
        static const observation none;
        return { own, none.known, none.priors, own_options, nullptr, false, abandoned };
    }
};

//! A family's message passing, with its working memory.
class decoder_engine
{
public:
    virtual ~decoder_engine() = default;

    //! False if impulses must be blanked before the engine sees them.
    virtual bool follows_impulses() const { return false; }

    //! False if it cannot decode in 8 bits alone, with these options.
    virtual bool takes_int8(const decoder_options& /*options*/) const { return false; }

    //! The number of frames that it decodes in about the time of one, if they are
    //! announced.
    virtual std::size_t batch(const decoder_options& /*options*/) const { return 1; }
    //! Optional: shows a frame that decode() will get after those that were shown before.
    virtual void announce(const decoding_task& /*task*/, double /*noise_variance*/) {}

    //! Starts from the noise variances and the source in \p result, and fills in the
    //! rest.
    virtual void decode(const decoding_task& task, frame& result) = 0;
};

//! For the parts of a frame, which have plain options.
inline bool all_take_int8(const std::vector<std::unique_ptr<decoder_engine>>& engines)
{
    return std::all_of(engines.begin(), engines.end(),
                       [](const auto& each) { return each->takes_int8({}); });
}

} // namespace gr::jscc
