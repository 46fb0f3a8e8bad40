# SPDX-License-Identifier: GPL-3.0-or-later
"""Sensors where packets are dear, answers are slow and clocks are free."""

import json
import subprocess
import sys
from collections import deque

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.sensors.comparison import costs_of
from scipy.signal import lfilter, resample
from test_sensor_link import Link, N, field


def gain_of(decoder, cost=16):
    alone, link = np.sum([costs_of(decoder.status(sensor), cost)
                          for sensor in range(decoder.sensors)], axis=0)
    return 1 - link / alone


def carried(samples, **options):
    link = Link(len(samples), **options)
    assert all(map(np.array_equal, link.carry(samples), samples))
    return link


def unrelated(sensors, frames):
    return [field(1, frames, seed=seed)[0] for seed in range(sensors)]


@pytest.mark.parametrize("cost", [0, 16, 128])
def test_unrelated_sensors_get_one_reply_for_many_frames_and_lose_under_a_percent(cost):
    link = carried(unrelated(3, 100), packet_cost=cost)
    assert link.total("packets") == 3 * 101 and link.total("replies") == 3 * 4
    assert -0.01 < gain_of(link.decoder, cost) < 0


def test_a_timer_costs_nothing_while_samples_come():
    (samples,), encoder = field(1, 10), jscc.sensor_encoder(0)
    packets = [packet for first in range(0, 10 * N, 256)
               for packet in encoder.push(samples[first:first + 256]) + encoder.retry()]
    assert len(packets) == 10 and len(encoder.retry() + encoder.retry()) == 1


@pytest.mark.parametrize("feedback", [True, False])
def test_several_frames_share_a_packet(feedback):
    link = carried(field(2, 40), frames_per_packet=4, feedback=feedback, packet_cost=128)
    assert link.total("packets") < 26 and gain_of(link.decoder, 128) > 0.07


@pytest.mark.parametrize("feedback, loss", [(True, 0), (True, 0.1), (False, 0)])
def test_no_packet_and_no_reply_passes_the_limit(feedback, loss):
    samples, link = field(2, 12), Link(2, loss, max_packet=50, feedback=feedback)
    post, sizes = link.post, []
    link.post = lambda sensor, message: sizes.append(len(message)) or post(sensor, message)
    assert all(map(np.array_equal, link.carry(samples), samples)) and max(sizes) == 50
    assert (link.total("joint_frames") > 5) == feedback


@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize("frames_per_packet", [1, 4])
def test_a_slow_sensor_keeps_its_delay_and_its_samples_their_times(feedback, frames_per_packet):
    encoder = jscc.sensor_encoder(0, feedback=feedback, max_delay=10, max_packet=50,
                                  frames_per_packet=frames_per_packet)
    decoder = jscc.sensor_decoder(1)
    for second in range(200):
        for packet in encoder.push([second % 7], time=1.7e9 + second):
            for _, reply in decoder.receive(packet):
                encoder.receive(reply)
        assert decoder.status(0).samples >= second - 9
    assert decoder.times(0) == [(first, 1.7e9 + first) for first in range(0, 198, 11)]
    assert not encoder.tick(1.7e9 + 200) and len(encoder.tick(1.7e9 + 208)) == 1
    assert not encoder.flush() and len(encoder.push([1]) + encoder.flush()) == 1


def with_a_round_trip(samples, frames, cost=16):
    encoders = [jscc.sensor_encoder(sensor) for sensor in range(len(samples))]
    decoder = jscc.sensor_decoder(len(samples), cost)
    replies = deque([] for _ in range(frames))
    for first in range(0, len(samples[0]) + 8 * frames * N, N):
        packets = [packet for sensor, reply in replies.popleft()
                   for packet in encoders[sensor].receive(reply)]
        for encoder, own in zip(encoders, samples):
            packets += encoder.push(own[first:first + N]) if first < len(own) else encoder.finish()
        replies.append([reply for packet in packets for reply in decoder.receive(packet)])
    assert all(np.array_equal(decoder.pull(sensor), own) for sensor, own in enumerate(samples))
    return decoder


@pytest.mark.parametrize("frames, cost", [(1, 0), (4, 16), (12, 128)])
def test_many_frames_are_on_their_way(frames, cost):
    assert gain_of(with_a_round_trip(field(2, 80), frames, cost), cost) > 0.12


@pytest.mark.parametrize("frames", [1, 3])
def test_a_likeness_that_ends_costs_a_percent_and_the_frames_on_their_way(frames):
    (first, second), other = field(2, 60), field(1, 60, seed=1)[0] + 1000
    second[5 * N:] = other[5 * N:]
    assert gain_of(with_a_round_trip([first, second], frames)) > -0.01 - (2 * frames + 1) / 120


@pytest.mark.parametrize("start, ppm", [(0, 0), (1000, 0), (-9000, 0), (0, 100), (5000, -100)])
def test_offsets_and_drift_are_found_and_followed(start, ppm):
    random, length = np.random.default_rng(0), 60 * N
    white = resample(random.normal(0, 60, 3 * length // 4), 16 * length)
    samples = []
    for first, pace in ((max(-start, 0), 1), (max(start, 0), 1 + ppm * 1e-6)):
        seen = np.interp(16 * np.arange(first, length - 1, pace), np.arange(len(white)), white)
        samples.append(np.round(lfilter([1], [1, -0.9], seen) + random.normal(0, 2, len(seen))))
    assert gain_of(carried(samples).decoder) > 0.13


def test_frames_that_wait_for_their_packet_can_be_confirmed():
    link = Link(1, frames_per_packet=8)
    link.push(field(1, 5))
    link.each(lambda encoder, _: encoder.ask_to_confirm())
    assert link.encoders[0].backlog == 300


@pytest.mark.parametrize("max_error", [0, 3, 1000])
def test_a_gap_arrives_as_a_gap(max_error):
    samples = np.ma.masked_greater(field(1, 2)[0], 200)
    arrived, = Link(1, max_error=max_error).carry([samples])
    assert samples.mask.any() and np.array_equal(arrived == -2 ** 31, samples.mask)


def test_a_damaged_packet_is_not_taken_for_another_sensors():
    decoder = jscc.sensor_decoder(2)
    packet, = jscc.sensor_encoder(0, feedback=False).push(field(1, 1)[0])
    decoder.receive(bytes([packet[0] ^ 1]) + packet[1:])
    decoder.flush()
    assert len(decoder.pull(1)) == 0


def test_the_limits_are_refused_by_name():
    for options in ({"max_packet": 49}, {"max_delay": -1}, {"frames_per_packet": 17}):
        with pytest.raises(ValueError, match=next(iter(options))):
            jscc.sensor_encoder(0, **options)
    with pytest.raises(ValueError, match="packet_cost"):
        jscc.sensor_decoder(2, -1)


def test_logs_cross_the_link(tmp_path):
    samples = [own + 5000 for own in field(2, 24)]
    for sensor, own in enumerate(samples):
        np.savetxt(tmp_path / str(sensor), own, "%d")
    line = "link receive-sensors 0 1 --simulate --snr 10 --sample-rate 2.5e5 -o out.csv --json"
    printed = subprocess.run([sys.executable, "-m", "gnuradio.jscc", *line.split()], check=True,
                             cwd=tmp_path, stdout=subprocess.PIPE, timeout=100).stdout
    assert np.array_equal(jscc.read_sensors(tmp_path / "out.csv").values(), samples)
    assert json.loads(printed)["bits_per_sample"] < 7.5  # Alone, 8.
