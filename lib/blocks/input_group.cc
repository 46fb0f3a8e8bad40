// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/input_group.h"
#include "blocks/frame_tag.h"

namespace gr::jscc {

void input_group::input::drop_oldest()
{
    collector.count_as_dropped();
    queue.pop_front();
}

void input_group::add(gr::block& block,
                      std::vector<int> ports,
                      std::size_t frame_items,
                      double duration)
{
    d_inputs.emplace_back(block, std::move(ports), frame_items);
    d_durations.push_back(duration);
    d_pairing = frame_pairing(d_durations);
}

void input_group::restart()
{
    for (std::size_t index = 0; index < size(); ++index) {
        d_inputs[index].collector.restart();
        d_inputs[index].ended = false;
        d_pairing.end(index, false);
    }
}

void input_group::await(gr_vector_int& required) const
{
    if (in_step() || ended())
        return;
    int awaited = -1;
    for (std::size_t index = 0; index < size(); ++index) {
        const auto& each = d_inputs[index];
        if (each.ended || !d_pairing.has_room(index))
            continue;
        const int starved = each.collector.starved_port();
        if (starved < 0 || each.collector.ended())
            return;
        awaited = starved;
    }
    if (awaited >= 0)
        required[awaited] = 1;
}

void input_group::collect(const gr_vector_int& available,
                          const gr_vector_const_void_star& inputs)
{
    for (std::size_t index = 0; index < size(); ++index) {
        auto& each = d_inputs[index];
        if (!d_pairing.has_room(index))
            continue;
        each.collector.collect_and_consume(available, inputs);
        if (each.collector.complete()) {
            enqueue(index);
        } else if (each.collector.ended()) {
            each.ended = true;
            d_pairing.end(index);
        }
    }
    pair();
}

void input_group::enqueue(std::size_t index)
{
    auto& each = d_inputs[index];
    if (is_erased(each.collector.frame().label)) {
        d_pairing.add_silence(index);
        return each.collector.release();
    }
    d_pairing.add(index, each.collector.frame().number);
    auto& queued = each.queue.emplace_back();
    if (!each.spares.empty()) {
        queued = std::move(each.spares.back());
        each.spares.pop_back();
    }
    each.collector.hand_over(queued);
}

void input_group::pair()
{
    using step = frame_pairing::step;
    while (!in_step()) {
        const auto next = d_pairing.next();
        if (!next)
            return;
        if (next->kind == step::whole || next->kind == step::unheard)
            d_number = next->number;
        for (std::size_t index = 0; index < size(); ++index) {
            auto& each = d_inputs[index];
            if (next->members[index] && in_step()) {
                each.spares.push_back(
                    std::exchange(each.current, std::move(each.queue.front())));
                each.queue.pop_front();
            } else if (next->members[index]) {
                each.drop_oldest();
            } else if (in_step()) {
                each.current = each.collector.blank_frame();
            }
        }
    }
}

void input_group::release()
{
    d_number.reset();
    pair();
}

int input_group::finish(gr::logger& logger)
{
    const auto before = dropped_items();
    for (auto& each : d_inputs)
        if (each.collector.started())
            each.collector.drop();
    if (dropped_items() > before)
        logger.warn("the stream ended within a frame: its last {} items were dropped",
                    dropped_items() - before);
    return gr::block::WORK_DONE;
}

std::uint64_t input_group::dropped_items() const
{
    std::uint64_t dropped = 0;
    for (const auto& each : d_inputs)
        dropped += each.collector.dropped_items();
    return dropped;
}

} // namespace gr::jscc
