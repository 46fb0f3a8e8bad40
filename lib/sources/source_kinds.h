// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/source_kind.h"

namespace gr::jscc {

//! The table of sources: each kind's name in a code file, and the function that reads it.
#define JSCC_SOURCE_KINDS(ROW)                                                           \
    ROW("flip", read_flip)                                                               \
    ROW("iid", read_iid)                                                                 \
    ROW("hidden", read_hidden)                                                           \
    ROW("joint", read_joint)                                                             \
    ROW("markov", read_markov)                                                           \
    ROW("noisy-markov", read_noisy_markov)                                               \
    ROW("samples", read_samples)

#define JSCC_DECLARE_READER(name, reader)                                                \
    source_model reader(json_fields& fields, std::optional<int> users);
JSCC_SOURCE_KINDS(JSCC_DECLARE_READER)
#undef JSCC_DECLARE_READER

json source_to_json(const source_model& source);
source_model read_source(json_fields fields);

template <typename Kind, typename... Arguments>
source_model make_source(Arguments&&... arguments)
{
    return source_model(std::make_shared<Kind>(std::forward<Arguments>(arguments)...));
}

//! Appends \p length bits for each user of \p law.
void draw_from_law(const std::vector<double>& law,
                   std::int64_t length,
                   generator& random,
                   std::vector<bit_vector>& bits);

} // namespace gr::jscc
