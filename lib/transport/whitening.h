// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/bits.h"

#include <gnuradio/jscc/source_model.h>

namespace gr::jscc::transport {

//! The bits that are added to a frame's payload, so that no data looks special.
inline bit_vector
whitening(std::int64_t bits, std::uint64_t seed, std::uint64_t frame = 0)
{
    return source_model::iid(0.5, 1).generate(bits, seed, frame)[0];
}

} // namespace gr::jscc::transport
