// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/block_error.h"
#include "blocks/frame_status.h"
#include "blocks/pairing_block.h"
#include "blocks/stream_format.h"
#include "blocks/user_tags.h"
#include "channels/noise.h"
#include "decoding/decoder_pool.h"
#include "transport/gap_counter.h"
#include <gnuradio/jscc/joint_decoder.h>
#include <gnuradio/jscc/radio.h>

#include <gnuradio/block_detail.h>

#include <numeric>

namespace gr::jscc {
namespace {

io_signature::sptr input_ports(const code& code, const joint_decoder_options& options)
{
    const int gains = options.gain_inputs ? code.users() : 0;
    std::vector<int> sizes(code.channels() + gains,
                           symbol_item_size(options.complex_symbols));
    sizes.insert(sizes.end(), options.variance_inputs ? code.channels() : 0,
                 sizeof(float));
    sizes.insert(sizes.end(), options.prior_inputs.size(), sizeof(float));
    const int count = static_cast<int>(sizes.size());
    return io_signature::makev(count, count, sizes);
}

io_signature::sptr output_ports(const code& code, const joint_decoder_options& options)
{
    std::vector<int> sizes(options.merged ? 1 : code.users(), 1);
    sizes.insert(sizes.end(), options.soft_output ? sizes.size() : 0, sizeof(float));
    const int count = static_cast<int>(sizes.size());
    return io_signature::makev(count, count, sizes);
}

void check_soft_inputs(const code& code, const joint_decoder_options& options)
{
    if (options.inputs != input_kind::samples) {
        require_symbol_llrs(code);
        require(!options.gain_inputs && !options.variance_inputs,
                "LLRs have no gains and no noise variance");
    }
    const auto& users = options.prior_inputs;
    for (const int user : users) {
        require_soft_payload(code, "priors");
        code.check_user(user);
        require(std::count(users.begin(), users.end(), user) == 1,
                "prior_inputs lists user {} twice", user);
    }
}

frame failed_frame(const code& code)
{
    frame failed;
    for (int user = 0; user < code.users(); ++user) {
        failed.bits.emplace_back(code.source_bits(user));
        failed.llrs.emplace_back(code.source_bits(user));
    }
    failed.ok = failed.converged = std::vector<bool>(code.users());
    return failed;
}

//! False if a receiver's label gives this user of the channel a gain of 0.
bool is_heard(const pmt::pmt_t& label, std::size_t member)
{
    const pmt::pmt_t gains = entry(label, "gains");
    return !pmt::is_c32vector(gains) || member >= pmt::length(gains) ||
           pmt::c32vector_ref(gains, member) != 0.0F;
}

class joint_decoder_impl final : public pairing_block<joint_decoder>
{
public:
    joint_decoder_impl(const code::sptr& code,
                       std::optional<double> noise_variance,
                       const joint_decoder_options& options)
        : gr::block("jscc_joint_decoder",
                    input_ports(checked(code), options),
                    output_ports(checked(code), options)),
          d_code(code), d_streams(*code, options.packed, options.merged),
          d_llr_streams(*code, false, options.merged), d_options(options),
          d_pool(code, options, options.threads, [this] { wake(); })
    {
        check_soft_inputs(*code, options);
        set_noise_variance(noise_variance);
        set_gains(options.gains);
        code->check_gains(options.gain_inputs);
        for (int channel = 0; channel < code->channels(); ++channel)
            d_inputs.add(*this, ports_of(channel), items_of(channel),
                         double(frame_samples(*code, channel, {})));
        int port = input_signature()->max_streams() - int(options.prior_inputs.size());
        for (const int user : options.prior_inputs)
            d_inputs.add(*this, { port++ }, code->source_bits(user),
                         double(frame_samples(*code, code->channel_of(user), {})));
        for (const int items : d_streams.items)
            d_outputs.emplace_back(*this, int(d_outputs.size()), items);
        for (std::size_t index = 0; index < d_streams.items.size() && options.soft_output;
             ++index)
            d_outputs.emplace_back(*this, int(d_outputs.size()),
                                   d_llr_streams.items[index]);
        // With a short buffer, handing a frame over takes more time than decoding it.
        declare_frames(items_of(0), d_streams.items[0],
                       std::clamp<std::size_t>(2 * items_of(0), 1 << 16, 1 << 17));
        message_port_register_out(d_status_port);
    }

    void set_noise_variance(std::optional<double> noise_variance) override
    {
        set_noise_variances(std::vector(d_code->channels(), noise_variance));
    }

    void set_noise_variances(const std::vector<std::optional<double>>& each) override
    {
        require(each.size() == std::size_t(d_code->channels()),
                "noise_variance has {} entries, but the code has {} channel(s)",
                each.size(), d_code->channels());
        for (const auto variance : each) {
            require_noise_variance(variance.value_or(0));
            require(!variance || takes_samples(), "LLRs have no noise variance");
        }
        const std::lock_guard lock(d_mutex);
        d_variances = each;
    }

    void set_gains(const std::vector<std::complex<float>>& gains) override
    {
        auto each = each_gain(gains, d_code->users(), d_options.complex_symbols);
        require(takes_samples() ||
                    std::count(each.begin(), each.end(), 1.0F) == d_code->users(),
                "LLRs have no gains");
        std::vector<gain_vector> lists;
        lists.reserve(each.size());
        for (const auto gain : each)
            lists.emplace_back(1, gain);
        d_code->check_gains(gains_differ(lists));
        const std::lock_guard lock(d_mutex);
        d_options.gains = std::move(each);
    }

    std::uint64_t frames() const override { return d_frames; }
    std::uint64_t failed_frames() const override { return d_failed; }
    std::uint64_t lost_frames() const override { return d_gaps.lost(); }

    std::uint64_t dropped_items() const override { return d_inputs.dropped_items(); }

    std::string error() const override { return d_error.error(); }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        d_running = detail();
        return pairing_block::start();
    }

    bool stop() override
    {
        // Whoever destroys the block may hold a lock that a factor waits for, such as
        // Python's.
        if (d_options.source_factor)
            d_pool.hurry();
        const std::lock_guard lock(d_mutex);
        d_running.reset();
        return true;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        // Each call wakes the neighbours, so it takes all the frames that it can.
        gr_vector_int left = available;
        gr_vector_const_void_star rest = inputs;
        gr_vector_void_star free = outputs;
        for (bool is_first = true;; is_first = false) {
            const bool has_read = read_frames(left, rest);
            if (d_outputs.idle()) {
                const bool ended = d_inputs.ended();
                if (ended && d_pool.empty() && is_first)
                    return d_inputs.finish(*d_logger);
                // The scheduler cannot stop a block that waits, so it waits only briefly.
                const bool waits = is_first && (ended || d_pool.full());
                if (d_pool.oldest_is_ready(std::chrono::milliseconds(waits ? 50 : 0)))
                    begin_output(take_result());
            }
            const int written = write_frame(room, free);
            room -= written;
            if (written == 0 && !has_read)
                return WORK_CALLED_PRODUCE;
        }
    }

private:
    struct frame_in_flight {
        std::uint64_t number;
        std::vector<std::vector<tag_t>> tags; // per channel
    };

    bool needs_input() const override
    {
        return !d_pool.oldest_is_ready() && !d_pool.full();
    }

    //! Moves \p inputs on by what it consumes. True if that was anything.
    bool read_frames(gr_vector_int& available, gr_vector_const_void_star& inputs)
    {
        const int before = std::accumulate(available.begin(), available.end(), 0);
        for (bool has_frame = true; has_frame;) {
            d_read.clear();
            for (std::size_t port = 0; port < inputs.size(); ++port)
                d_read.push_back(nitems_read(port));
            d_inputs.collect(available, inputs);
            for (std::size_t port = 0; port < inputs.size(); ++port) {
                const auto count = std::ptrdiff_t(nitems_read(port) - d_read[port]);
                available[port] -= int(count);
                inputs[port] = static_cast<const char*>(inputs[port]) +
                               count * input_signature()->sizeof_stream_item(int(port));
            }
            has_frame = !d_pool.full() && d_inputs.in_step();
            if (has_frame)
                submit_frame();
        }
        return std::accumulate(available.begin(), available.end(), 0) < before;
    }

    //! Moves \p outputs on by what it produces, and returns the most on any.
    int write_frame(int room, gr_vector_void_star& outputs)
    {
        int most = 0;
        for (std::size_t port = 0; port < outputs.size(); ++port) {
            const int count = d_outputs[port].emit(room, outputs);
            produce(int(port), count);
            outputs[port] = static_cast<char*>(outputs[port]) +
                            std::ptrdiff_t{ count } *
                                output_signature()->sizeof_stream_item(int(port));
            most = std::max(most, count);
        }
        return most;
    }

    bool takes_samples() const { return d_options.inputs == input_kind::samples; }

    frame take_result()
    {
        try {
            return d_pool.take();
        } catch (const std::exception& cause) {
            d_error.set_error(cause.what());
            return failed_frame(*d_code);
        }
    }

    std::size_t items_of(int channel) const
    {
        return d_code->symbols(channel) / symbols_per_item(d_options.complex_symbols);
    }

    //! The samples, then the gains of the channel's users, then its variances.
    std::vector<int> ports_of(int channel) const
    {
        std::vector<int> group{ channel };
        const int gains = d_options.gain_inputs ? d_code->users() : 0;
        for (int user = 0; user < gains; ++user)
            if (d_code->channel_of(user) == channel)
                group.push_back(d_code->channels() + user);
        if (d_options.variance_inputs)
            group.push_back(d_code->channels() + gains + channel);
        return group;
    }

    void wake()
    {
        const std::lock_guard lock(d_mutex);
        if (d_running)
            d_running->d_tpb.notify_msg();
    }

    void read_channel(int channel, reception& received)
    {
        auto& input = d_inputs[channel];
        const std::size_t symbols = d_code->symbols(channel);
        received.is_complex = d_options.complex_symbols;
        received.samples.swap(input.buffers[0]);
        received.noise_variance.clear();
        received.holds = d_options.inputs;
        if (d_options.variance_inputs) {
            const auto* variances = input.items<float>(ports_of(channel).size() - 1);
            for (std::size_t i = 0; i < symbols; ++i)
                received.noise_variance.push_back(
                    variances[received.is_complex ? i / 2 : i]);
        } else if (d_variances[channel]) {
            received.noise_variance.push_back(static_cast<float>(*d_variances[channel]));
        } else if (const auto told = entry(input.label, "noise_variance");
                   pmt::is_real(told) && !d_code->channel(channel).has_impulses()) {
            received.noise_variance.push_back(
                static_cast<float>(std::fmax(0, std::fmin(pmt::to_double(told), 1e30))));
        }
    }

    void read_gain(int user, gain_vector& gain)
    {
        const auto& input = d_inputs[d_code->channel_of(user)];
        const std::size_t index = d_code->shared_channel() ? 1 + user : 1;
        const auto assign = [&](const auto* first) {
            gain.assign(first, first + items_of(d_code->channel_of(user)));
        };
        if (!d_options.gain_inputs)
            gain.assign(1, is_heard(input.label, index - 1) ? d_options.gains[user] : 0);
        else if (d_options.complex_symbols)
            assign(input.items<std::complex<float>>(index));
        else
            assign(input.items<float>(index));
    }

    void submit_frame()
    {
        observation received = d_pool.spare();
        received.channels.resize(d_code->channels());
        received.gains.resize(d_code->users());
        {
            const std::lock_guard lock(d_mutex);
            for (int channel = 0; channel < d_code->channels(); ++channel)
                read_channel(channel, received.channels[channel]);
            for (int user = 0; user < d_code->users(); ++user)
                read_gain(user, received.gains[user]);
        }
        std::size_t input = d_code->channels();
        for (const int user : d_options.prior_inputs)
            received.priors[user].swap(d_inputs[input++].buffers[0]);
        d_pool.submit(std::move(received));

        auto& pending = d_in_flight.emplace_back();
        pending.number = d_inputs.number();
        d_gaps.note(pending.number);
        for (int channel = 0; channel < d_code->channels(); ++channel)
            pending.tags.push_back(std::move(d_inputs[channel].tags));
        d_inputs.release();
    }

    void begin_output(const frame& result)
    {
        const frame_in_flight& pending = d_in_flight.front();
        const pmt::pmt_t status = d_status_of(pending.number, result);
        std::uint8_t* bytes = nullptr;
        float* llrs = nullptr;
        for (int user = 0; user < d_code->users(); ++user) {
            const int port = d_streams.port[user];
            const bool begins = d_streams.first_item[user] == 0;
            const auto label =
                d_options.merged ? status : user_status(status, result, user);
            std::vector<tag_t> tags;
            if (!d_code->shared_channel())
                tags = pending.tags[user];
            else if (begins)
                tags = unmarked(pending.tags[0], user);

            if (begins)
                bytes = d_outputs[port].begin<std::uint8_t>(label);
            d_outputs[port].add(tags);
            write_payload(result.bits[user], d_options.packed,
                          bytes + d_streams.first_item[user]);
            if (!d_options.soft_output)
                continue;
            auto& soft_output = d_outputs[d_streams.items.size() + port];
            if (begins)
                llrs = soft_output.begin<float>(label);
            soft_output.add(tags);
            std::copy(result.llrs[user].begin(), result.llrs[user].end(),
                      llrs + d_llr_streams.first_item[user]);
        }
        d_in_flight.pop_front();
        ++d_frames;
        d_failed += std::count(result.ok.begin(), result.ok.end(), false) > 0 ? 1 : 0;
        message_port_pub(d_status_port, status);
    }

    const pmt::pmt_t d_status_port = pmt::intern("status");
    code::sptr d_code;
    payload_streams d_streams, d_llr_streams;
    std::deque<frame_in_flight> d_in_flight;
    std::vector<std::uint64_t> d_read; // per port
    status_maker d_status_of;
    gap_counter d_gaps;
    block_error d_error{ d_logger };
    std::atomic<std::uint64_t> d_failed = 0;

    mutable std::mutex d_mutex; // guards the gains and the two below
    joint_decoder_options d_options;
    std::vector<std::optional<double>> d_variances;
    block_detail_sptr d_running;

    decoder_pool d_pool; // Last, so that its threads end before what they use.
};

} // namespace

joint_decoder::sptr joint_decoder::make(const code::sptr& code,
                                        std::optional<double> noise_variance,
                                        const joint_decoder_options& options)
{
    return gnuradio::make_block_sptr<joint_decoder_impl>(code, noise_variance, options);
}

} // namespace gr::jscc
