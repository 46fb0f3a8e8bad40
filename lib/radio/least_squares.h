// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "radio/air_plan.h"

#include <volk/volk.h>

namespace gr::jscc::radio {

//! Fits values by columns that come one at a time, after Gram and Schmidt.
class least_squares
{
public:
    explicit least_squares(sample_vector values) : d_residual(std::move(values)) {}

    void add(sample_vector column)
    {
        const float whole = dot(column, column).real();
        sample_vector& overlaps = d_overlaps.emplace_back();
        for (const sample_vector& earlier : d_basis)
            overlaps.push_back(take_out(earlier, column));
        // A column that the others hold already gets the coefficient 0.
        const float left = dot(column, column).real();
        const float scale = left > 1e-6F * whole ? 1 / std::sqrt(left) : 0;
        for (sample& value : column)
            value *= scale;
        overlaps.emplace_back(scale);
        d_parts.push_back(take_out(d_basis.emplace_back(std::move(column)), d_residual));
    }

    const sample_vector& residual() const { return d_residual; }
    double residual_energy() const { return dot(d_residual, d_residual).real(); }

    sample_vector coefficients() const
    {
        sample_vector values = d_parts;
        for (std::size_t column = values.size(); column-- > 0;) {
            values[column] *= d_overlaps[column].back();
            for (std::size_t earlier = 0; earlier < column; ++earlier)
                values[earlier] -= d_overlaps[column][earlier] * values[column];
        }
        return values;
    }

private:
    static sample dot(const sample_vector& one, const sample_vector& other)
    {
        sample sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum, one.data(), other.data(), one.size());
        return sum;
    }

    static sample take_out(const sample_vector& unit, sample_vector& values)
    {
        const sample part = dot(values, unit);
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] -= part * unit[i];
        return part;
    }

    sample_vector d_residual, d_parts;
    std::vector<sample_vector> d_basis;
    //! Of each column with the basis before it, and last the inverse of what was left.
    std::vector<sample_vector> d_overlaps;
};

} // namespace gr::jscc::radio
