// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/jscc/frame_decoder.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <mutex>

namespace gr::jscc::python {

namespace py = pybind11;
using namespace pybind11::literals;
using released = py::call_guard<py::gil_scoped_release>;

void bind_models(py::module_& module);
void bind_codes(py::module_& module);
void bind_families(py::module_& module);
void bind_analysis(py::module_& module);
void bind_decoding(py::module_& module);
void bind_blocks(py::module_& module);
void bind_rcm_codes(py::module_& module);
void bind_rcm(py::module_& module);
void bind_rateless_ldpc(py::module_& module);
void bind_bwt(py::module_& module);
void bind_link(py::module_& module);
void bind_radio(py::module_& module);
void bind_testbed(py::module_& module);
void bind_fec_api(py::module_& module);
void bind_sensors(py::module_& module);
void bind_streams(py::module_& module);

template <typename Item>
using plain_array = py::array_t<Item, py::array::c_style | py::array::forcecast>;

bool is_list(const py::handle& value);

// From what Python users pass. Each refuses what it cannot convert exactly.
bit_vector to_bits(const py::handle& values, const std::string& name);
std::uint64_t to_seed(const py::handle& value, const char* name = "seed");
std::string to_path(const py::handle& path);
std::vector<std::uint8_t> from_buffer(const py::buffer& bytes);
//! None, a source_model, the p of a flip source, or a joint law.
std::optional<source_model> to_source(const py::handle& value, int users);
//! The same, but a number is the p of a source \p like that one, and a law may be a
//! cluster's.
std::optional<source_model> to_source(const py::handle& value, const source_model& like);
//! None, a channel_model, an SNR in dB, or a list of those.
channel_models to_channels(const py::handle& value);
//! \p source may also be a function from LLRs to LLRs.
decoder_options to_options(const code& code,
                           int max_iterations,
                           bool learn_source,
                           const py::handle& source,
                           bool separate_decoding,
                           std::optional<bool> learn_impulses,
                           bool soft_output = false,
                           const py::handle& precision = py::str("auto"));
observation to_observation(const py::handle& channels,
                           const py::handle& noise_variance,
                           const py::handle& gains,
                           const py::handle& known,
                           const py::handle& priors = py::none());
//! Only the samples, into memory that may have held an earlier frame's.
void read_samples(const py::handle& channels, observation& received);

py::array python_increment(const code& code,
                           int user,
                           const py::object& payload,
                           const py::object& request);

//! A NumPy array that takes over the vector's memory.
template <typename T>
py::array_t<T> to_array(std::vector<T> values)
{
    // A short one is quicker to copy than to wrap.
    if (values.size() * sizeof(T) < 1024) {
        py::array_t<T> copy(static_cast<py::ssize_t>(values.size()));
        std::copy(values.begin(), values.end(), copy.mutable_data());
        return copy;
    }
    auto owned = std::make_unique<std::vector<T>>(std::move(values));
    const py::capsule owner(
        owned.get(), [](void* vector) { delete static_cast<std::vector<T>*>(vector); });
    const auto* kept = owned.release();
    return py::array_t<T>(static_cast<py::ssize_t>(kept->size()), kept->data(), owner);
}

inline py::bytes to_bytes(const std::vector<std::uint8_t>& bytes)
{
    return { reinterpret_cast<const char*>(bytes.data()), bytes.size() };
}

template <typename T>
py::list to_arrays(std::vector<std::vector<T>> lists)
{
    py::list arrays(lists.size());
    for (std::size_t index = 0; index < lists.size(); ++index)
        arrays[index] = to_array(std::move(lists[index]));
    return arrays;
}

//! Runs \p function while other Python threads go on.
template <typename Function>
auto without_gil(Function function)
{
    const py::gil_scoped_release release;
    return function();
}

//! For a class that is not safe on two threads: they take turns, and others go on
//! meanwhile.
template <typename Class>
struct guarded : Class {
    using Class::Class;

    template <typename Function>
    auto run(Function function)
    {
        return without_gil([&] {
            const std::lock_guard lock(mutex);
            return function();
        });
    }

    std::mutex mutex;
};

//! Binds a method of a guarded class.
template <typename Class, typename Result, typename... Arguments>
auto in_turn(Result (Class::*method)(Arguments...) const)
{
    return [method](guarded<Class>& self, Arguments... arguments) {
        return self.run([&] { return (self.*method)(arguments...); });
    };
}

} // namespace gr::jscc::python
