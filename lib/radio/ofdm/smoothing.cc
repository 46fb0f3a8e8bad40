// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio/ofdm/smoothing.h"

#include <volk/volk.h>
#include <volk/volk_alloc.hh>

#include <numeric>

namespace gr::jscc::radio::ofdm {
namespace {

using polynomial = std::array<double, carriers>;

double dot(const polynomial& one, const polynomial& other)
{
    return std::inner_product(one.begin(), one.end(), other.begin(), 0.0);
}

//! Each is the last times the frequency, made orthogonal to all before it (Stieltjes).
std::vector<polynomial> make_basis()
{
    std::vector<polynomial> basis;
    polynomial next;
    next.fill(1);
    while (basis.size() < max_terms) {
        for (const polynomial& earlier : basis) {
            const double overlap = dot(next, earlier);
            for (int carrier = 0; carrier < carriers; ++carrier)
                next[carrier] -= overlap * earlier[carrier];
        }
        const double size = std::sqrt(dot(next, next));
        for (double& value : next)
            value /= size;
        basis.push_back(next);
        for (int carrier = 0; carrier < carriers; ++carrier)
            next[carrier] *= frequency_of(carrier);
    }
    return basis;
}

const std::vector<polynomial>& basis()
{
    static const auto all = make_basis();
    return all;
}

} // namespace

coefficients analyse(const spectrum& response, int terms)
{
    coefficients result(terms);
    for (int term = 0; term < terms; ++term)
        for (int carrier = 0; carrier < carriers; ++carrier)
            result[term] +=
                basis()[term][carrier] * std::complex<double>(response[carrier]);
    return result;
}

spectrum synthesise(const coefficients& terms)
{
    spectrum response{};
    for (std::size_t term = 0; term < terms.size(); ++term)
        for (int carrier = 0; carrier < carriers; ++carrier)
            response[carrier] += sample(terms[term] * basis()[term][carrier]);
    return response;
}

// Akaike's criterion: the first K terms, for the K that maximises sum (|c|^2 - 2 noise).
// It runs many times a frame, so in floats.
spectrum project_on_basis(const spectrum& noisy)
{
    static const auto rows = [] {
        // VOLK 2.5 loads these as aligned, whatever it is told.
        std::vector<volk::vector<float>> own(max_terms, volk::vector<float>(carriers));
        for (int term = 0; term < max_terms; ++term)
            std::copy(basis()[term].begin(), basis()[term].end(), own[term].begin());
        return own;
    }();
    std::array<sample, max_terms> terms;
    for (int term = 0; term < max_terms; ++term)
        volk_32fc_32f_dot_prod_32fc(&terms[term], noisy.data(), rows[term].data(),
                                    carriers);
    const auto first_terms = [&](int count) {
        std::array<float, carriers> real{}, imaginary{};
        for (int term = 0; term < count; ++term) {
            for (int carrier = 0; carrier < carriers; ++carrier) {
                real[carrier] += terms[term].real() * rows[term][carrier];
                imaginary[carrier] += terms[term].imag() * rows[term][carrier];
            }
        }
        spectrum sum;
        volk_32f_x2_interleave_32fc(sum.data(), real.data(), imaginary.data(), carriers);
        return sum;
    };

    const spectrum explained = first_terms(max_terms);
    float noise = 0;
    for (int carrier = 0; carrier < carriers; ++carrier)
        noise += std::norm(noisy[carrier] - explained[carrier]) / (carriers - max_terms);
    float gain = 0, best_gain = 0;
    int kept = 1;
    for (int term = 1; term < max_terms; ++term) {
        gain += std::norm(terms[term]) - 2 * noise;
        if (gain > best_gain) {
            best_gain = gain;
            kept = term + 1;
        }
    }
    return first_terms(kept);
}

} // namespace gr::jscc::radio::ofdm
