// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "codes/ldpc/check_solver.h"
#include "codes/ldpc/circulant_search.h"
#include "codes/ldpc/unstructured_schedule.h"

#include <optional>

namespace gr::jscc::ldpc {

//! The code of any matrix. One that turns out to be quasi-cyclic takes the faster path.
class general_code final : public binary_code
{
public:
    //! \p columns lists the column of each variable, the solver's free ones first.
    general_code(check_list checks, check_solver solver, std::vector<int> columns);

    int information_bits() const override;
    int variables() const override { return static_cast<int>(d_columns.size()); }
    int outer_variables() const override { return variables(); }
    const std::uint8_t* encode(const std::uint8_t* information,
                               bit_vector& work) const override;
    check_list checks() const override { return d_checks; }
    std::unique_ptr<layered_schedule> make_schedule() const override;
    std::unique_ptr<int8_decoder> make_int8_decoder() const override;

private:
    check_list d_checks;
    check_solver d_solver;
    std::vector<int> d_columns;
    std::optional<circulant_form> d_form; // with variables for columns
    std::optional<check_groups> d_groups;
};

} // namespace gr::jscc::ldpc
