// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "models/estimation.h"

namespace gr::jscc {

//! One frame, checked and screened, as a family receives it.
struct decoding_task {
    const std::vector<screened_channel>& channels;
    const std::map<int, bit_vector>& known;
    int max_iterations;
    bool learn_source;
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
