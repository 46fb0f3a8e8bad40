# SPDX-License-Identifier: GPL-3.0-or-later
"""The syndrome code, and sensors with their receiver."""

import hashlib
import zlib

import numpy as np
import pytest
from gnuradio import jscc
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

N = 1024


def field(sensors, frames, own=3, seed=0):
    """One process that each sensor sees a little later, under noise of its own."""
    random = np.random.default_rng(seed)
    common = lfilter([1], [1, -1.6, 0.8], random.normal(0, 60, frames * N + 300))
    return [np.round(np.roll(common, sensor % 3) + random.normal(0, own, len(common))
                     + 1000 * sensor).astype(np.int32) for sensor in range(sensors)]


class Link:
    """Each way, a share of the messages is lost, and as many are repeated and delayed."""

    def __init__(self, sensors, loss=0.0, packet_cost=16, **options):
        self.encoders = [jscc.sensor_encoder(sensor, **options) for sensor in range(sensors)]
        self.decoder, self.loss = jscc.sensor_decoder(sensors, packet_cost), loss
        self.random, self.flight, self.sent = np.random.default_rng(1), [], []
        self.dead = set()

    def post(self, sensor, message):
        if sensor is None:
            self.sent.append(message)
        for _ in range((self.random.random() >= self.loss) + (self.random.random() < self.loss)):
            self.flight.append((sensor, message))

    def send(self, packets):
        for packet in packets:
            self.post(None, packet)

    def pump(self):
        while self.flight:
            late = self.random.random() < self.loss
            sensor, message = self.flight.pop(-1 if late else 0)
            if sensor is None:
                for reply in self.decoder.receive(message):
                    self.post(*reply)
            elif sensor not in self.dead:
                self.send(self.encoders[sensor].receive(message))

    def each(self, action):
        for sensor, encoder in enumerate(self.encoders):
            if sensor not in self.dead:
                self.send(action(encoder, sensor))
        self.pump()

    def push(self, samples, chunk=N):
        for first in range(0, max(map(len, samples)), chunk):
            self.each(lambda encoder, sensor: encoder.push(samples[sensor][first:first + chunk]))

    def carry(self, samples, chunk=N):
        self.push(samples, chunk)
        self.each(lambda encoder, _: encoder.finish())
        for _ in range(300):
            self.each(lambda encoder, _: encoder.retry())
        self.decoder.flush()
        self.bits = 8 * sum(map(len, self.sent)) / max(sum(map(len, samples)), 1)
        return [self.decoder.pull(sensor) for sensor in range(len(samples))]

    def total(self, field):
        return sum(getattr(self.decoder.status(sensor), field)
                   for sensor in range(len(self.encoders)))


def bits_of(samples, chunk=N, **options):
    link = Link(len(samples), **options)
    assert all(map(np.array_equal, link.carry(samples, chunk), samples))
    return link.bits


@pytest.mark.parametrize("p, ratio", [(0.02, 1.2), (0.05, 1.15), (0.1, 1.1)])
def test_a_syndrome_near_the_entropy_mostly_decodes(p, ratio):
    code, found = jscc.syndrome_code(16384), 0
    for seed in range(6):
        word, side = jscc.source_model.flip(p).generate(16384, seed)
        entropy = 16384 * jscc.binary_entropy(np.mean(word != side))
        priors, syndrome = np.where(side, 1, -1) * np.log(1 / p - 1), code.encode(word)
        found += np.array_equal(code.decode(syndrome[:int(ratio * entropy)], priors), word)
        assert code.decode(syndrome[:int(0.9 * entropy)], priors) is None
    assert found >= 3


@given(st.integers(1, 700), st.sampled_from([0, np.nan, np.inf, -5]))
def test_the_whole_syndrome_decodes_whatever_the_priors(bits, prior):
    code, word = jscc.syndrome_code(bits), np.random.default_rng(bits).integers(0, 2, bits)
    assert np.array_equal(code.decode(code.encode(word), np.full(bits, prior)), word)


@pytest.mark.parametrize("sensors, frames, chunk, share", [
    (2, 20, 333, 0.9), (8, 12, N, 0.85), (3, 300, 10 ** 6, 0.8), (64, 6, N, 0.95)])
def test_joint_coding_pays_within_its_budgets(sensors, frames, chunk, share):
    samples, link = field(sensors, frames), Link(sensors)
    assert all(map(np.array_equal, link.carry(samples, chunk), samples))
    assert link.bits < share * bits_of(samples, feedback=False)
    assert link.total("reply_bytes") < 0.1 * link.total("bytes")
    assert link.total("packets") < 2 * sensors * frames


def awkward(kind):
    random, size = np.random.default_rng(0), (3, 16 * N)
    changing = np.array(field(3, 16))[:, :16 * N]
    changing[1:] = np.where(np.arange(16 * N) // (3 * N) % 2, changing[1:, ::-1], changing[1:])
    spiky = np.array(field(3, 16))
    spiky[:, ::1500] = 2 ** 31 - 1
    return {"constant": np.full(size, -7), "bits": random.integers(0, 2, size),
            "bytes": random.integers(0, 256, size), "full": random.integers(-2**31, 2**31, size),
            "extremes": random.choice([-2 ** 31, 2 ** 31 - 1], size), "spiky": spiky,
            "copies": np.tile(random.integers(-2 ** 31, 2 ** 31, 16 * N), (3, 1)),
            "changing": changing}[kind]


@pytest.mark.parametrize("kind", ["constant", "bits", "bytes", "full", "extremes", "spiky",
                                  "copies", "changing"])
def test_no_data_costs_much_more_than_raw_or_alone(kind):
    samples = awkward(kind)
    bits = bits_of(samples)
    raw = max(int(np.ptp(samples.astype(np.int64))).bit_length(), 8)
    breaks = 2 * (kind == "changing")  # Each may cost two of the 48 frames.
    assert bits < 1.05 * raw and bits < (1.01 + 2 * breaks / 48) * bits_of(samples, feedback=False)


@given(st.lists(st.integers(-2 ** 31, 2 ** 31 - 1), max_size=40), st.integers(1, 90),
       st.sampled_from([0, 1, 7, 2 ** 30 - 1]), st.booleans())
def test_each_sample_arrives_within_the_bound(values, repeats, max_error, feedback):
    samples = np.tile(np.array(values, np.int64), repeats)
    for arrived in Link(2, max_error=max_error, feedback=feedback).carry([samples] * 2):
        assert len(arrived) == len(samples) and np.all(np.abs(arrived - samples) <= max_error)


@pytest.mark.parametrize("loss", [0.1, 0.4])
def test_a_bad_network_loses_no_sample(loss):
    samples = field(4, 48)
    # A packet that is overtaken is asked for again, as if it were lost.
    assert bits_of(samples, loss=loss) < 1.1 * (1 + loss) / (1 - loss) * bits_of(samples)


def test_with_no_feedback_a_loss_is_a_reported_gap():
    (samples,), encoder = field(1, 40), jscc.sensor_encoder(0, feedback=False)
    packets, decoder = encoder.push(samples) + encoder.finish(), jscc.sensor_decoder(1)
    for number in [1, 0, 0, 2, *range(4, 41), 39]:
        assert decoder.receive(packets[number]) == []
    assert np.array_equal(decoder.pull(0), np.r_[samples[:3 * N], samples[4 * N:]])
    assert decoder.gaps(0) == [(3 * N, N)] and decoder.status(0).ended


def test_the_others_go_on_without_a_dead_sensor():
    samples, link = field(3, 40), Link(3)
    link.push([own[:6 * N] for own in samples])
    link.dead = {0}
    before = link.total("joint_frames")
    link.push([own[6 * N:] for own in samples])
    assert link.decoder.status(2).samples > 38 * N and link.total("joint_frames") > before + 10
    assert np.array_equal(link.carry([[]] * 3)[2], samples[2])


@pytest.mark.parametrize("same, feedback", [(False, True), (True, True), (False, False),
                                            (True, False)])
def test_a_sensor_that_restarts_rejoins(same, feedback):
    samples, link = field(2, 24), Link(2, feedback=feedback)
    link.push([own[:8 * N] for own in samples])
    first = link.decoder.pull(1)
    link.encoders[1] = jscc.sensor_encoder(1, feedback=feedback)
    rest, before = samples[1][0 if same else len(first):], link.total("joint_frames")
    assert np.array_equal(link.carry([samples[0][8 * N:], rest])[1], rest)
    assert link.decoder.gaps(1) == [(len(first), None)]
    assert same or not feedback or link.total("joint_frames") > before + 8


def test_a_receiver_that_restarts_gets_what_was_not_confirmed():
    samples, link = field(2, 12), Link(2)
    link.push([own[:5 * N] for own in samples])
    had = link.decoder.status(1).samples
    link.decoder = jscc.sensor_decoder(2)
    arrived = link.carry([own[5 * N:] for own in samples])[1]
    assert len(arrived) >= len(samples[1]) - had
    assert np.array_equal(arrived, samples[1][-len(arrived):])


def test_sensors_resume_in_step_and_say_where():
    samples, link = field(3, 65), Link(3)
    link.push([own[:40 * N + 1000] for own in samples])
    link.decoder = jscc.sensor_decoder(3)
    arrived = link.carry([own[40 * N + 1000:] for own in samples])
    for sensor, own in enumerate(samples):
        (position, missing), = link.decoder.gaps(sensor)
        assert position == 0 and np.array_equal(arrived[sensor], own[missing:])
    assert link.total("joint_frames") > 30


@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize("length", [0, 60, 3 * N])
def test_each_run_arrives_whatever_the_others_held(feedback, length):
    first, second = (own[:length] for own in field(2, 3))
    link = Link(1)
    for restarts, samples in enumerate([first, first, second, first]):
        link.encoders = [jscc.sensor_encoder(0, feedback=feedback)]
        assert np.array_equal(link.carry([samples])[0], samples) and link.encoders[0].done
        assert link.decoder.gaps(0) == [(restarts * length, None)] * (restarts > 0)
    for packet in link.sent:
        link.decoder.receive(packet)
    assert link.total("samples") == 4 * length and not link.decoder.gaps(0)


def test_damaged_packets_never_give_a_wrong_sample():
    samples, link, random = field(2, 10), Link(2), np.random.default_rng(0)
    post = link.post

    def damage(sensor, message):
        if sensor is None and len(message) > 8 and random.random() < 0.3:
            message = bytearray(message)
            message[random.integers(2, len(message))] ^= 1 << random.integers(8)
        post(sensor, bytes(message))

    link.post = damage
    assert all(map(np.array_equal, link.carry(samples), samples))


def test_bad_input_is_refused_by_its_cause():
    encoder, decoder = jscc.sensor_encoder(5), jscc.sensor_decoder(2)
    for call, message in [(lambda: encoder.push([0.5]), "is 0.5"),
                          (lambda: encoder.push([2 ** 31]), "32 bits"),
                          (lambda: encoder.receive(b"\x85"), "cut short"),
                          (lambda: decoder.receive(b"\xc0\0\0\0"), "version 3"),
                          (lambda: decoder.receive(encoder.finish()[0]), "sensor 5"),
                          (lambda: encoder.push([1]), "finished"),
                          (lambda: jscc.sensor_decoder(65), "1 to 64"),
                          (lambda: jscc.syndrome_code(8).decode([], [0]), "1 LLRs")]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("instruction_set", jscc.instruction_sets())
def test_packets_and_syndromes_are_pinned(instruction_set):
    bits = jscc.source_model.iid(0.5, 1).generate(8 * 3 * N)[0]
    samples = np.cumsum(np.packbits(bits).astype(int) - 128)
    jscc.use_instruction_set(instruction_set)
    try:
        alone, encoder = jscc.sensor_encoder(3, 0, False, 7), jscc.sensor_encoder(0, session=7)
        packets = alone.push(samples) + alone.finish() + encoder.push(samples)
        # It confirms nothing, and orders a filter of two taps, five raw planes and two others.
        order = bytes([0x62, 1, 0xe8, 7, 2 * 32 + 5, 0, 256 - 40, 2, 0xfe, 0x1f, 9])
        check = zlib.crc32(order + bytes([7, *[0] * 19])).to_bytes(4, "little")
        packets += encoder.receive(b"\x80\0" + check + order) + encoder.push(samples[:N])
        packets.append(jscc.syndrome_code(3000).encode(bits[:3000]).tobytes())
    finally:
        jscc.use_instruction_set("")
    assert packets[-2][1] >> 5 == 1
    assert hashlib.sha256(b"".join(packets)).hexdigest()[:16] == "1b56c009a38dec27"
