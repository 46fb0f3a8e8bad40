// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/member.h"

namespace gr::jscc::link {

station_run::station_run(const join_request& request, std::uint64_t downlink_offset)
    : session(request.session), own_session(request.session - request.rejoins),
      latency(request.latency), receivers{ lane_receiver(message_lane,
                                                         request.offsets[0]),
                                           lane_receiver(stream_lane,
                                                         request.offsets[1]) },
      uplink{ lane_planner(message_lane, request.offsets[0]),
              lane_planner(stream_lane, request.offsets[1]) },
      downlink(message_lane, downlink_offset)
{
}

std::int64_t station_run::uplink_demand(std::uint64_t cycle, int most) const
{
    const double snr_db = up.at(cycle);
    return is_present() ? uplink[0].demand(snr_db, most) + uplink[1].demand(snr_db, most)
                        : 0;
}

double station_run::control_snr_db(const snr_forecast& way, std::uint64_t cycle) const
{
    return is_present() ? std::max(way.at(cycle) - caution_db, lowest_control_db)
                        : lowest_control_db;
}

void member::take_messages()
{
    for (byte_vector& message :
         run ? run->receivers[message_lane].take_messages() : std::vector<byte_vector>())
        messages.push_back(std::move(message));
}

hub::stream_place member::stream_place() const
{
    if (!old_streams.empty())
        return { old_streams[0].session, old_streams[0].offset };
    const lane_receiver& stream = run->receivers[stream_lane];
    return { run->own_session, stream.confirmed() - stream.queued() };
}

void member::begin_run(const challenge& newcomer)
{
    if (run) {
        ++status.restarts;
        take_messages();
        lane_receiver& stream = run->receivers[stream_lane];
        if (stream.queued() > 0)
            old_streams.push_back({ run->own_session,
                                    stream.confirmed() - stream.queued(),
                                    stream.read(SIZE_MAX) });
    }
    run.emplace(newcomer.request, sender.first());
    run->lag = newcomer.lag;
    run->up.note(newcomer.snr_db, newcomer.cycle, 1);
    run->down = run->up;
    challenger.reset();
}

void member::update_uplink(std::uint64_t cycle, double seconds)
{
    std::array<std::size_t, 2> held{};
    for (const byte_vector& message : messages)
        held[message_lane] += message.size();
    for (const old_stream& each : old_streams)
        held[stream_lane] += each.bytes.size();
    for (const int lane : { message_lane, stream_lane }) {
        const std::uint64_t bytes = run->receivers[lane].collect();
        goodput.add(bytes, seconds);
        if (bytes > 0 && lane == stream_lane)
            run->advanced = cycle;
        run->uplink[lane].update(
            run->receivers[lane].report(run->up.at(cycle), held[lane]), run->ended);
    }
    constexpr double rank_step_db = 2;
    if (std::abs(run->up.at(0) - run->rank) > rank_step_db)
        run->rank = run->up.at(0);
    run->downlink.offer(sender.offered());
}

} // namespace gr::jscc::link
