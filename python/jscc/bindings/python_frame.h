// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

#include <boost/container/small_vector.hpp>

template <typename Value, std::size_t Size>
struct pybind11::detail::type_caster<boost::container::small_vector<Value, Size>>
    : list_caster<boost::container::small_vector<Value, Size>, Value> {
};

namespace gr::jscc::python {

//! A frame whose bits have moved into NumPy arrays. Its short lists lie within it, since
//! allocating them would take a tenth of a short frame's time.
struct python_frame {
    template <typename Value>
    using short_list = boost::container::small_vector<Value, 2>;

    explicit python_frame(frame decoded)
        : llrs(decoded.llrs.empty() ? py::object(py::none())
                                    : to_arrays(std::move(decoded.llrs))),
          ok(decoded.ok.begin(), decoded.ok.end()),
          converged(decoded.converged.begin(), decoded.converged.end()),
          noise_variance(decoded.noise_variance.begin(), decoded.noise_variance.end()),
          impulses(std::move(decoded.impulses)), source(std::move(decoded.source)),
          iterations(decoded.iterations), invalid_samples(decoded.invalid_samples)
    {
        for (bit_vector& payload : decoded.bits)
            arrays.push_back(to_array(std::move(payload)));
    }

    //! Made on first use: many new lists would set Python's garbage collector off.
    py::object bits()
    {
        if (!list)
            list = py::cast(arrays);
        return list;
    }

    short_list<py::object> arrays;
    py::object list, llrs;
    short_list<bool> ok, converged;
    short_list<double> noise_variance;
    std::vector<impulse_fit> impulses;
    source_model source;
    int iterations;
    std::int64_t invalid_samples;
};

} // namespace gr::jscc::python
