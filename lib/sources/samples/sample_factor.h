// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "graph/source_kind.h"

namespace gr::jscc {

/*!
 * The law of the users' differences, as a factor on the bits of each pair of samples.
 * Real differences drift, so each block of samples leans on the law that its neighbours
 * showed, as far as that has proved to foretell it.
 */
std::unique_ptr<source_factor>
make_sample_factor(const sample_differences& model, const graph_shape& graph, bool learn);

} // namespace gr::jscc
