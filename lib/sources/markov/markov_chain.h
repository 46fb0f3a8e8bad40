// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/json_fields.h"
#include "core/random.h"
#include <gnuradio/jscc/markov_chain.h>

namespace gr::jscc {

bit_vector walk_chain(const markov_chain& chain, std::size_t length, generator& random);

//! Bits per position of several \p copies of the chain's bits, each flipped with
//! probability \p p.
double entropy_rate(const markov_chain& chain, int copies, double p);

//! The long-run share of ones.
double share_of_ones(const markov_chain& chain);

//! Its fields in a code file.
json chain_to_json(const markov_chain& chain);
markov_chain read_chain(json_fields& fields);

markov_chain fit_chain(const bit_vector& bits, int states);

} // namespace gr::jscc
