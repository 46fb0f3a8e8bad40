// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/ofdm/grid.h"

namespace gr::jscc::radio::ofdm {

//! Enough for echoes that fill the prefix.
constexpr int max_terms = 32;

//! Of a response in the discrete Legendre polynomials, which are orthonormal. The shorter
//! its echoes, the fewer it needs.
using coefficients = std::vector<std::complex<double>>;

coefficients analyse(const spectrum& response, int terms);
spectrum synthesise(const coefficients& terms);

//! Keeps the terms that stand out of the noise, which the highest ones show.
spectrum project_on_basis(const spectrum& noisy);

} // namespace gr::jscc::radio::ofdm
