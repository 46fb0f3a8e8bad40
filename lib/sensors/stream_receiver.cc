// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/stream_receiver.h"

namespace gr::jscc::sensors {
namespace {

constexpr std::uint64_t frames_a_confirmation = 32, packets_a_confirmation = 512;
//! Of a request and its answer.
constexpr double round_headers = 16;

} // namespace

stream_receiver::stream_receiver(const packet& first,
                                 track& own,
                                 joint_learner& learner,
                                 delivery& out,
                                 double packet_cost)
    : d_stream(*first.stream), d_track(own), d_learner(learner), d_out(out),
      d_packet_cost(packet_cost), d_packets(first.serial),
      d_orders(packet_cost, d_stream.max_packet), d_position(d_stream.start),
      d_confirmed_packets(d_packets.next())
{
}

bool stream_receiver::take(const packet& heard)
{
    if (heard.kind == packet::poll) {
        d_packets.note_poll(heard.serial);
        d_polled = std::max(frames(), d_confirmed + 1);
        d_has_poll = true;
        d_is_repeated |= heard.is_repeated;
        d_learner.note_waiting(heard.is_repeated ? 2 : 0);
        return !d_is_broken;
    }
    if (d_has_last && d_open.empty())
        return true;
    if (d_is_broken || !d_packets.add(heard))
        return false;
    try {
        while (const auto message = d_packets.take_message()) {
            ++d_track.messages;
            const std::uint64_t before = frames();
            for (const record& each : read_message(*message))
                take(each);
            d_learner.note_waiting(frames() > before ? 1 : 0);
        }
    } catch (const std::invalid_argument&) {
        d_is_broken = true;
    }
    return !d_is_broken;
}

void stream_receiver::take(const record& heard)
{
    if (heard.kind >= record::increment)
        return take_answer(heard);
    require(!d_has_last && frames() < d_confirmed + most_open_frames,
            "a frame is beyond its stream");
    open_frame own{ d_position, heard };
    const order* obeyed = nullptr;
    if (heard.kind == record::first_increment) {
        obeyed = d_orders.find(heard.order);
        require(obeyed != nullptr, "a frame has no order");
        own.joint.emplace(heard, *obeyed);
        own.spent = double(heard.frame.content.size() + 1);
    }
    d_learner.round_trip = d_orders.note_arrival(obeyed).value_or(d_learner.round_trip);
    d_open.push_back(std::move(own));
    d_position += heard.frame.count;
    d_track.announced = std::int64_t(d_position);
    d_has_last = heard.is_last;
}

void stream_receiver::take_answer(const record& heard)
{
    const std::uint8_t index = heard.number - d_delivered;
    require(index < d_open.size() && d_open[index].is_undecoded(),
            "an answer has no frame");
    open_frame& own = d_open[index];
    const double packets = d_learner.planner().answers_wait() ? 1 : 2;
    own.spent +=
        double(heard.frame.content.size()) + round_headers + packets * d_packet_cost;
    own.asked_at.reset();
    if (heard.kind == record::intra_again)
        own.about = heard;
    else
        own.joint->add(heard.frame.content);
}

void stream_receiver::decode(open_frame& frame)
{
    joint_frame& joint = *frame.joint;
    const span place{ std::int64_t(frame.position),
                      std::int64_t(frame.position + frame_samples) };
    const auto outlook = d_learner.outlook_for(place);
    if (outlook == joint_learner::outlook::wait)
        return;
    if (outlook == joint_learner::outlook::hopeless) {
        joint.ask_for_intra();
        return d_orders.cancel();
    }
    const auto holds = [&](const residual_vector& residuals) {
        return frame_crc(d_stream, frame.position, frame.about, joint.filter(),
                         residuals) == frame.about.crc;
    };
    frame.residuals = joint.decode(d_learner.law_of(place, joint.filter()), holds,
                                   d_packet_cost, !d_orders.stands());
    // The sensors are no longer alike, and each further frame would be paid for.
    if (!frame.residuals && joint.rounds() >= (d_orders.has_savings() ? 5 : 3) &&
        joint.has_passed_alone())
        d_orders.cancel();
}

bool stream_receiver::deliver_next()
{
    if (d_open.empty() || d_open[0].is_undecoded() || d_out.is_full())
        return false;
    open_frame& own = d_open[0];
    sample_vector samples;
    if (own.residuals) {
        samples = samples_of(*own.residuals, own.joint->filter(), d_past);
        own.about.frame =
            d_codec.encode(samples); // It must see every frame, as the sensor's does.
        ++d_out.status.joint_frames;
    } else {
        samples = d_codec.decode(own.about.frame);
        d_is_broken =
            frame_crc(d_stream, own.position, own.about, samples) != own.about.crc;
        if (d_is_broken)
            return false;
    }
    d_past.insert(d_past.end(), samples.begin(), samples.end());
    d_past.erase(d_past.begin(), d_past.end() - filter_taps);
    d_out.add_frame(own.position, own.about, samples, d_stream.max_error);

    const std::size_t alone = own.about.frame.content.size();
    d_orders.note_saving(own.joint ? double(alone) - own.spent : 0, alone);
    // A new stream may begin with samples that the last one delivered.
    history& past = d_track.past;
    if (const std::int64_t had = past.end() - std::int64_t(own.position);
        had < std::int64_t(samples.size())) {
        const std::vector<float>& innovations = d_codec.innovations();
        past.append(sample_vector(samples.begin() + had, samples.end()),
                    { innovations.begin() + had, innovations.end() });
        past.forget_before(0);
        d_learner.note_frame({ std::int64_t(own.position), past.end() }, alone,
                             d_orders.stands());
    }
    d_track.is_running &= !own.about.is_last;
    d_open.pop_front();
    ++d_delivered;
    return true;
}

void stream_receiver::learn()
{
    const bool is_over = d_has_last && d_open.empty();
    if (!is_over && d_learner.learn(d_orders.filter(), d_orders.stands()) && !d_has_last)
        d_orders.review(d_learner);
}

void stream_receiver::advance()
{
    const auto can_try = [](const open_frame& each) {
        return each.is_undecoded() && each.joint->awaited() == nullptr;
    };
    do {
        learn();
        if (!d_is_broken && !d_open.empty() && can_try(d_open[0]))
            decode(d_open[0]);
    } while (!d_is_broken && deliver_next());
    for (open_frame& each : d_open)
        if (!d_is_broken && can_try(each))
            decode(each);
    const auto failing =
        std::count_if(d_open.begin(), d_open.end(), [](const open_frame& each) {
            return each.is_undecoded() && each.joint->rounds() > 1;
        });
    if (failing > 1 + d_learner.round_trip / 3)
        d_orders.cancel();
}

std::vector<request> stream_receiver::take_requests()
{
    std::vector<request> requests;
    for (std::size_t index = 0; index < d_open.size(); ++index) {
        open_frame& own = d_open[index];
        if (!own.is_undecoded() || own.joint->awaited() == nullptr)
            continue;
        const bool is_overdue =
            own.asked_at && frames() > *own.asked_at + 3 + 2ULL * d_learner.round_trip;
        if (own.asked_at && !is_overdue && !d_is_repeated)
            continue;
        request& each = requests.emplace_back(*own.joint->awaited());
        each.number = std::uint8_t(d_delivered + index);
        each.may_wait =
            d_learner.planner().answers_wait() && !is_polled() && own.joint->rounds() < 3;
        own.asked_at = frames();
    }
    return requests;
}

std::optional<reply> stream_receiver::take_reply(bool may_answer_poll, bool may_run_on)
{
    reply own;
    own.confirmed = d_delivered;
    own.gaps = d_packets.take_gaps();
    own.requests = take_requests();
    if (d_is_repeated && !d_has_last)
        d_orders.repeat();
    const bool is_news = d_delivered > d_confirmed;
    const bool is_over = d_has_last && d_open.empty();
    // A repeated poll may mean that the last confirmation was lost.
    const bool answers_poll =
        (is_polled() && d_delivered >= d_polled && may_answer_poll) ||
        (d_has_poll && (is_over || (d_is_repeated && may_answer_poll)));
    const bool is_due = d_delivered >= d_confirmed + frames_a_confirmation ||
                        d_packets.next() >= d_confirmed_packets + packets_a_confirmation;
    const bool is_going = !own.gaps.empty() || !own.requests.empty() || answers_poll ||
                          (is_news && (is_over || (is_due && may_run_on)));
    d_has_poll = d_is_repeated = false;
    if (!d_has_last)
        own.ordered = d_orders.take(is_going);
    if (!is_going && !own.ordered)
        return std::nullopt;
    d_confirmed = d_delivered;
    d_confirmed_packets = is_news ? d_packets.next() : d_confirmed_packets;
    return own;
}

} // namespace gr::jscc::sensors
