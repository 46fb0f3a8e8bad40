// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "core/require.h"

namespace gr::jscc::python {
namespace {

py::array to_numbers(const py::handle& values,
                     const std::string& name,
                     bool may_be_complex,
                     bool may_have_rows = false)
{
    py::array array = py::array::ensure(values);
    const std::string kinds = may_be_complex ? "buifc" : "buif";
    if (!array || kinds.find(array.dtype().kind()) == std::string::npos)
        refuse("{} must hold {}numbers, but is {:.60}", name,
               may_be_complex ? "" : "real ", std::string(py::repr(values)));
    require(array.ndim() <= (may_have_rows ? 2 : 1),
            "{} has {} dimensions, but must have 1", name, array.ndim());
    return array;
}

template <typename Item, typename Stored = Item>
std::vector<Stored> copy_as(const py::array& array)
{
    const plain_array<Item> typed(array);
    return { reinterpret_cast<const Stored*>(typed.data()),
             reinterpret_cast<const Stored*>(typed.data() + typed.size()) };
}

std::vector<float> to_variances(const py::handle& value)
{
    if (value.is_none())
        return {};
    if (py::isinstance<py::float_>(value))
        return { value.cast<float>() };
    const py::array array = to_numbers(value, "noise_variance", false, true);
    require(array.size() > 0, "noise_variance is empty; give None to have it estimated");
    return copy_as<float>(array);
}

void read_channel(const py::handle& samples, std::size_t channel, reception& to)
{
    to.is_complex = false;
    to.antennas = 1;
    if (samples.is_none())
        return to.samples.clear();
    using floats = py::array_t<float, py::array::c_style>;
    if (py::isinstance<floats>(samples)) {
        const auto ready = py::reinterpret_borrow<floats>(samples);
        if (ready.ndim() == 1)
            return to.samples.assign(ready.data(), ready.data() + ready.size());
    }
    const py::array array =
        to_numbers(samples, fmt::format("channel {}", channel), true, true);
    to.antennas = array.ndim() == 2 ? int(array.shape(0)) : 1;
    require(array.ndim() > 0,
            "decode takes a list with one array of samples per channel, "
            "as in decode([y])");
    to.is_complex = array.dtype().kind() == 'c';
    to.samples = to.is_complex ? copy_as<std::complex<float>, float>(array)
                               : copy_as<float>(array);
}

llr_vector to_llrs(const py::handle& values, const std::string& name)
{
    const py::array array = to_numbers(values, name, false);
    require(array.ndim() == 1, "{} is one number, but must be an array", name);
    // Through doubles, since NumPy warns of a value that is too large for a float.
    const auto wide = copy_as<double>(array);
    llr_vector llrs(wide.size());
    std::transform(wide.begin(), wide.end(), llrs.begin(),
                   [](double llr) { return float(std::clamp(llr, -1e30, 1e30)); });
    return llrs;
}

//! A dictionary of users, or None.
template <typename Convert>
auto by_user(const py::handle& given, const char* name, const char* what, Convert convert)
{
    std::map<int, decltype(convert(given, ""))> converted;
    if (given.is_none())
        return converted;
    py::detail::make_caster<std::map<int, py::object>> entries;
    require(entries.load(given, false), "{} must be a dictionary of users and their {}",
            name, what);
    for (const auto& [user, values] : static_cast<std::map<int, py::object>&>(entries))
        converted[user] = convert(values, fmt::format("{} {}", name, what));
    return converted;
}

//! Decoding threads copy and destroy it, so it touches Python only with the lock in hand.
class python_factor final : public bit_factor
{
public:
    explicit python_factor(const py::handle& function)
        : d_function(new py::object(py::reinterpret_borrow<py::object>(function)),
                     [](py::object* held) {
                         const py::gil_scoped_acquire lock;
                         delete held;
                     })
    {
    }

    void update(const std::vector<llr_vector>& evidence,
                std::vector<llr_vector>& messages) override
    {
        const py::gil_scoped_acquire lock;
        const py::object answer = (*d_function)(to_arrays(evidence));
        const bool is_table =
            py::isinstance<py::array>(answer) && answer.cast<py::array>().ndim() == 2;
        if (!is_list(answer) && !is_table)
            refuse("the source must return a list with an array of LLRs per user, but "
                   "gave {:.60}",
                   std::string(py::repr(answer)));
        messages.clear();
        for (const auto& llrs : answer)
            messages.push_back(to_llrs(
                llrs, fmt::format("what the source gave for user {}", messages.size())));
    }

private:
    std::shared_ptr<py::object> d_function;
};

} // namespace

bool is_list(const py::handle& value)
{
    return py::isinstance<py::list>(value) || py::isinstance<py::tuple>(value);
}

bit_vector to_bits(const py::handle& values, const std::string& name)
{
    if (py::isinstance<py::bytes>(values)) {
        const auto bytes = values.cast<std::string>();
        return { bytes.begin(), bytes.end() };
    }
    const py::array array = to_numbers(values, name, false);
    if (array.itemsize() == 1 && array.dtype().kind() != 'i')
        return copy_as<std::uint8_t>(array);
    // A plain cast would turn 256 and 0.5 into valid bits.
    const auto wide = copy_as<double>(array);
    for (std::size_t i = 0; i < wide.size(); ++i)
        require(wide[i] == 0 || wide[i] == 1,
                "{} must be 0 or 1, but position {} holds {}", name, i, wide[i]);
    return { wide.begin(), wide.end() };
}

std::uint64_t to_seed(const py::handle& value, const char* name)
{
    py::detail::make_caster<std::uint64_t> caster;
    if (!caster.load(value, false))
        refuse("{} is {}, but must be a whole number from 0 to 2**64 - 1", name,
               std::string(py::repr(value)));
    return caster;
}

std::string to_path(const py::handle& path)
{
    return py::module_::import("os").attr("fsencode")(path).cast<std::string>();
}

std::vector<std::uint8_t> from_buffer(const py::buffer& bytes)
{
    const auto text = py::memoryview(bytes).attr("tobytes")().cast<std::string>();
    return { text.begin(), text.end() };
}

std::optional<source_model> to_source(const py::handle& value, int users)
{
    if (value.is_none())
        return std::nullopt;
    if (py::isinstance<source_model>(value))
        return value.cast<source_model>();
    const py::array array = to_numbers(value, "source", false);
    const auto numbers = copy_as<double>(array);
    return array.ndim() == 0 ? source_model::flip(numbers[0], users)
                             : source_model::joint(numbers);
}

std::optional<source_model> to_source(const py::handle& value, const source_model& like)
{
    if (value.is_none() || py::isinstance<source_model>(value))
        return to_source(value, like.users());
    const py::array array = to_numbers(value, "source", false);
    const auto numbers = copy_as<double>(array);
    if (array.ndim() == 0)
        return like.with_p(numbers[0]);
    const bool of_cluster = numbers.size() == std::size_t{ 1 } << like.cluster();
    return source_model::joint(numbers,
                               of_cluster ? std::optional(like.users()) : std::nullopt);
}

channel_models to_channels(const py::handle& value)
{
    if (value.is_none())
        return {};
    if (py::isinstance<channel_model>(value))
        return { value.cast<channel_model>() };
    channel_models channels;
    if (is_list(value)) {
        for (const auto& entry : value)
            for (const auto& channel : to_channels(entry))
                channels.push_back(channel);
        return channels;
    }
    for (const double snr_db : copy_as<double>(to_numbers(value, "channel", false)))
        channels.push_back(channel_model::awgn(snr_db));
    return channels;
}

decoder_options to_options(const code& code,
                           int max_iterations,
                           bool learn_source,
                           const py::handle& source,
                           bool separate_decoding,
                           std::optional<bool> learn_impulses,
                           bool soft_output,
                           const py::handle& precision)
{
    decoder_options options{ max_iterations,    learn_source,   std::nullopt,
                             separate_decoding, learn_impulses, nullptr,
                             soft_output };
    if (precision.equal(py::int_(8)))
        options.precision = message_precision::int8;
    else if (precision.equal(py::int_(16)))
        options.precision = message_precision::int16;
    else if (!precision.equal(py::str("auto")))
        refuse("precision is {}, but must be 'auto', 8 or 16",
               std::string(py::repr(precision)));
    if (py::isinstance<py::function>(source))
        options.source_factor = [factor = python_factor(source)] {
            return std::make_unique<python_factor>(factor);
        };
    else
        options.source = to_source(source, code.source());
    return options;
}

void read_samples(const py::handle& channels, observation& received)
{
    std::size_t count = 0;
    for (const auto& samples : channels) {
        received.channels.resize(std::max(received.channels.size(), count + 1));
        read_channel(samples, count, received.channels[count]);
        ++count;
    }
    received.channels.resize(count);
}

observation to_observation(const py::handle& channels,
                           const py::handle& noise_variance,
                           const py::handle& gains,
                           const py::handle& known,
                           const py::handle& priors)
{
    observation received;
    read_samples(channels, received);

    const std::size_t count = received.channels.size();
    const bool each = is_list(noise_variance);
    if (each)
        require(py::len(noise_variance) == count,
                "noise_variance lists {} channels, but {} were given (a value per symbol "
                "must be a NumPy array)",
                py::len(noise_variance), count);
    for (std::size_t channel = 0; channel < count; ++channel)
        received.channels[channel].noise_variance = to_variances(
            each ? py::object(noise_variance[py::int_(channel)]) : noise_variance);

    if (!gains.is_none()) {
        require(py::isinstance<py::iterable>(gains),
                "gains must list one entry per user");
        for (const auto& gain : gains)
            received.gains.push_back(copy_as<std::complex<float>>(
                to_numbers(gain, "a user's gain", true, true)));
    }
    received.known = by_user(known, "known", "bits", to_bits);
    received.priors = by_user(priors, "priors", "LLRs", to_llrs);
    return received;
}

} // namespace gr::jscc::python
