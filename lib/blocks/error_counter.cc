// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/error_tally.h"
#include "blocks/frame_collector.h"
#include "blocks/frame_tag.h"
#include "blocks/stream_format.h"
#include "core/bits.h"
#include "transport/frame_pairing.h"
#include "transport/gap_counter.h"
#include <gnuradio/jscc/error_counter.h>

#include <map>
#include <mutex>

namespace gr::jscc {
namespace {

struct stored_frame {
    pmt::pmt_t label;
    std::map<int, std::vector<std::uint8_t>> packed; // by user
};

/*!
 * One input. It reads far ahead of the others, so that a graph which forks and rejoins
 * here keeps moving. The scheduler ends a sink once any input is done and empty, so the
 * last item that was read stays unconsumed.
 */
struct counted_input {
    counted_input(gr::block& block, int port, std::size_t items)
        : collector(block, { port }, items)
    {
    }

    frame_collector collector;
    std::deque<stored_frame> queue;
    int held = 0;
    std::uint64_t position = 0; // of the held item
};

class error_counter_impl final : public error_counter
{
public:
    error_counter_impl(const code::sptr& code, bool packed, int window, bool merged)
        : gr::block("jscc_error_counter",
                    ports(2 * (merged ? 1 : code->users()), 1),
                    io_signature::make(0, 3, sizeof(float))),
          d_code(code), d_users(code->users()), d_packed(packed),
          d_streams(*code, packed, merged),
          d_sides(static_cast<int>(d_streams.items.size())), d_window(window),
          d_queue_limit(std::clamp<std::int64_t>(
              (1 << 28) / code->total_source_bits(), 32, 1 << 16)),
          d_pairing(std::vector<double>(2 * d_sides, 1)), d_total(d_users),
          d_recent(d_users)
    {
        require_range("window", window, 1, 1000000);
        for (int port = 0; port < 2 * d_sides; ++port)
            d_inputs.emplace_back(*this, port, d_streams.items[port % d_sides]);
        set_tag_propagation_policy(TPP_DONT);
    }

    using user_choice = std::optional<int>;

    std::uint64_t frames() const override { return total().frames; }
    std::uint64_t bits(user_choice user) const override
    {
        return frames() * frame_bits(user);
    }
    std::uint64_t undetected_errors() const override { return total().undetected; }
    std::uint64_t lost_frames() const override { return d_gaps.lost(); }

    std::uint64_t bit_errors(user_choice user) const override
    {
        return total().bit_errors[index_of(user)];
    }

    std::uint64_t frame_errors(user_choice user) const override
    {
        return total().frame_errors[index_of(user)];
    }

    double ber(user_choice user) const override { return ber_of(total(), user); }
    double fer(user_choice user) const override { return fer_of(total(), user); }

    double mean_iterations() const override
    {
        const error_tally tally = total();
        return tally.per_frame(tally.iterations);
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_total = d_recent = error_tally(d_users);
        d_outcomes.clear();
        d_gaps.reset();
    }

    bool start() override
    {
        for (int port = 0; port < 2 * d_sides; ++port) {
            auto& input = d_inputs[port];
            input.collector.restart();
            d_pairing.end(port, false);
            if (nitems_read(port) != input.position)
                input.held = 0;
        }
        return true;
    }

    // Waits on an input that the next comparison lacks, and so ends when that one ends.
    void forecast(int /*room*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
        int awaited = -1;
        bool readable = false;
        for (int port = 0; port < 2 * d_sides; ++port) {
            const auto& input = d_inputs[port];
            if (input.collector.ended(input.held)) {
                // What still waits on this input can be paired once its end is known.
                if (input.queue.empty())
                    required[port] = input.held + 1;
                if (input.queue.empty() || d_pairing.awaits(port))
                    return;
            }
            awaited = d_pairing.awaits(port) ? port : awaited;
            readable |= input.queue.size() < d_queue_limit &&
                        input.collector.starved_port(input.held) < 0;
        }
        if (awaited >= 0 && !readable && !d_out_of_room)
            required[awaited] = d_inputs[awaited].held + 1;
    }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        for (int port = 0; port < 2 * d_sides; ++port)
            read(port, available, inputs);
        int compared = 0;
        const std::lock_guard lock(d_mutex);
        d_out_of_room = false;
        for (; !d_out_of_room && frames_in_step(); ++compared) {
            d_out_of_room = !outputs.empty() && compared + 1 == room;
            record(compare_frames());
            const std::array<double, 3> means{ ber_of(d_recent, {}), fer_of(d_recent, {}),
                                               d_recent.per_frame(d_recent.iterations) };
            for (std::size_t port = 0; port < outputs.size(); ++port)
                static_cast<float*>(outputs[port])[compared] = float(means.at(port));
        }
        return compared;
    }

private:
    error_tally total() const
    {
        const std::lock_guard lock(d_mutex);
        return d_total;
    }

    int index_of(user_choice user) const
    {
        d_code->check_user(user.value_or(0));
        return user.value_or(d_users);
    }

    std::uint64_t frame_bits(user_choice user) const
    {
        return user ? d_code->source_bits(*user) : d_code->total_source_bits();
    }

    double ber_of(const error_tally& tally, user_choice user) const
    {
        return tally.per_frame(tally.bit_errors[index_of(user)]) /
               double(frame_bits(user));
    }

    double fer_of(const error_tally& tally, user_choice user) const
    {
        return tally.per_frame(tally.frame_errors[index_of(user)]);
    }

    void read(int port,
              const gr_vector_int& available,
              const gr_vector_const_void_star& inputs)
    {
        auto& input = d_inputs[port];
        auto& collector = input.collector;

        int offset = input.held;
        while (input.queue.size() < d_queue_limit) {
            offset = collector.collect(offset, available, inputs);
            if (!collector.complete())
                break;
            const collected_frame& frame = collector.frame();
            d_pairing.add(port, frame.number);
            input.queue.push_back(
                { frame.label, pack_frame(port, frame.items<std::uint8_t>()) });
            collector.release();
        }
        input.held = std::min(offset, 1);
        consume(port, offset - input.held);
        input.position = nitems_read(port);
        if (collector.ended(input.held))
            d_pairing.end(port);
    }

    std::map<int, std::vector<std::uint8_t>> pack_frame(int port,
                                                        const std::uint8_t* items)
    {
        std::map<int, std::vector<std::uint8_t>> all;
        for (int user = port % d_sides; user < d_users; user += d_sides) {
            const std::size_t bits = d_code->source_bits(user);
            auto& packed = all[user];
            packed.resize((bits + 7) / 8);
            if (d_packed)
                std::copy_n(items + d_streams.first_item[user], packed.size(),
                            packed.begin());
            else
                pack_checked(port, items + d_streams.first_item[user], bits,
                             packed.data());
        }
        return all;
    }

    void
    pack_checked(int port, const std::uint8_t* bits, std::size_t count, std::uint8_t* out)
    {
        try {
            require_bits(bits, count);
        } catch (const std::invalid_argument& cause) {
            if (!std::exchange(d_complained, true))
                d_logger->error("input {}: {}; the counts mean nothing", port,
                                cause.what());
        }
        pack_bits(bits, count, out);
    }

    //! True if each queue begins with the same frame. Drops those that lack a partner.
    bool frames_in_step()
    {
        while (const auto step = d_pairing.next()) {
            if (step->kind == frame_pairing::step::whole) {
                d_gaps.note(step->number);
                return true;
            }
            if (step->kind != frame_pairing::step::out_of_sequence)
                d_gaps.begin_at(step->number);
            for (std::size_t port = 0; port < d_inputs.size(); ++port)
                if (step->members[port])
                    d_inputs[port].queue.pop_front();
        }
        return false;
    }

    frame_outcome compare_frames()
    {
        frame_outcome outcome;
        for (int user = 0; user < d_users; ++user) {
            const auto& sent =
                d_inputs[d_streams.port[user]].queue.front().packed.at(user);
            const auto& decoded = d_inputs[d_sides + d_streams.port[user]].queue.front();
            const auto errors = hamming_distance(
                sent.data(), decoded.packed.at(user).data(), sent.size());
            outcome.bit_errors.push_back(errors);
            const auto each = entry(decoded.label, "users_ok");
            const bool listed = d_sides < d_users && pmt::is_vector(each) &&
                                pmt::length(each) == std::size_t(d_users);
            outcome.undetected |=
                errors > 0 &&
                pmt::eq(listed ? pmt::vector_ref(each, user) : entry(decoded.label, "ok"),
                        pmt::PMT_T);
            if (const auto count = entry(decoded.label, "iterations");
                pmt::is_integer(count))
                outcome.iterations = pmt::to_long(count);
        }
        for (auto& input : d_inputs)
            input.queue.pop_front();
        return outcome;
    }

    void record(const frame_outcome& outcome)
    {
        d_total.add(outcome);
        d_recent.add(outcome);
        d_outcomes.push_back(outcome);
        if (d_outcomes.size() > d_window) {
            d_recent.add(d_outcomes.front(), -1);
            d_outcomes.pop_front();
        }
    }

    code::sptr d_code;
    int d_users;
    bool d_packed;
    payload_streams d_streams;
    int d_sides; // ports of the references, and as many of the decoded streams
    std::size_t d_window;
    std::size_t d_queue_limit;
    std::deque<counted_input> d_inputs;
    frame_pairing d_pairing;
    gap_counter d_gaps;
    bool d_out_of_room = false; // so more may be ready to compare
    bool d_complained = false;

    mutable std::mutex d_mutex; // guards the three below
    error_tally d_total;
    error_tally d_recent;
    std::deque<frame_outcome> d_outcomes;
};

} // namespace

error_counter::sptr
error_counter::make(const code::sptr& code, bool packed, int window, bool merged)
{
    checked(code);
    return gnuradio::make_block_sptr<error_counter_impl>(code, packed, window, merged);
}

} // namespace gr::jscc
