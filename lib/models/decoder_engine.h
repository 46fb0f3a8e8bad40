// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/estimation.h"

namespace gr::jscc {

//! Where a decoder notes, for each iteration, how much its messages know.
struct decoder_trace {
    struct step {
        double edges = 0;
        double from_checks = 0; //!< Bits of information, summed over the edges.
        double to_checks = 0;
    };

    const std::vector<bit_vector>& sent;
    std::vector<step> steps;
};

//! One frame, checked and screened, as a family receives it.
struct decoding_task {
    const std::vector<screened_channel>& channels;
    const std::map<int, bit_vector>& known;
    int max_iterations;
    bool learn_source = false;
    bool separate_decoding = false;
    decoder_trace* trace = nullptr;
};

//! A family's message passing, with its working memory.
class decoder_engine
{
public:
    virtual ~decoder_engine() = default;

    //! Refines \p current, and fills bits, ok, converged and iterations of \p result.
    virtual void decode(const decoding_task& task, estimates& current, frame& result) = 0;
};

} // namespace gr::jscc
