# SPDX-License-Identifier: GPL-3.0-or-later
"""Rate adaptation: the rate follows the channel, and no data is lost with an answer."""

import random

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jscc
from streams import run, running, tags_of, vector_source, wait_until


@pytest.fixture(scope="module")
def code():
    return jscc.load_code("rcm-rateless")


class feedback(gr.basic_block):
    """Loses some answers, and holds others back until later ones have passed."""

    def __init__(self, lost, late):
        super().__init__("feedback", None, None)
        self.lost, self.late, self.held, self.random = lost, late, [], random.Random(1)
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.hear)

    def hear(self, answer):
        draw = self.random.random()
        if draw >= self.lost:
            self.held.append(answer)
        if draw >= self.lost + self.late:
            while self.held:
                self.message_port_pub(pmt.intern("out"), self.held.pop())


class link(gr.top_block):
    def __init__(self, code, snr_db, frames, lost=0, late=0, increment=256, **options):
        super().__init__()
        is_complex = options.get("complex_symbols", False)
        self.encoder = jscc.rateless_encoder(code, increment, **options)
        self.channel = jscc.gmac_channel(1, snr_db, complex_symbols=is_complex)
        self.decoder = jscc.rateless_decoder(code, increment, complex_symbols=is_complex)
        self.sink, self.rates = blocks.vector_sink_b(), blocks.vector_sink_f()
        self.back = feedback(lost, late)
        self.connect(jscc.correlated_source(code, frames=frames), self.encoder, self.channel,
                     self.decoder, self.sink)
        self.connect((self.decoder, 1), self.rates)
        self.msg_connect(self.decoder, "ack", self.back, "in")
        self.msg_connect(self.back, "out", self.encoder, "ack")
        self.sent = np.concatenate([code.source.generate(code.source_bits(0), 0, frame)[0]
                                    for frame in range(frames)])

    def check(self, frames):
        assert np.array_equal(self.sink.data(), self.sent)
        assert [label["frame"] for _, label in tags_of(self.sink)] == list(range(frames))


def test_throughput_stays_within_three_decibels_of_capacity(code):
    result = jscc.throughput(code, range(10, 26), frames=3)
    assert (result["gap_db"] < 3).all() and (result["gap_db"] > 0).all()
    assert len(jscc.plot_throughput(result).axes[0].lines) == 3


def test_a_try_builds_on_the_last_one(code):
    bits, (samples,) = jscc.draw_trial(code, 17.0)
    decoder, variance = jscc.incremental_decoder(code), code.noise_variance(17)
    assert decoder.add(samples[:2000], variance).iterations == 0
    while not (frame := decoder.add(samples[decoder.symbols:][:64], variance)).ok[0]:
        pass
    assert np.array_equal(frame.bits, bits)
    again = decoder.add(samples[decoder.symbols:][:2], variance)
    afresh = jscc.incremental_decoder(code).add(samples[:decoder.symbols], variance)
    assert again.ok == afresh.ok == [True] and 4 * again.iterations < afresh.iterations
    with pytest.raises(ValueError, match="that the frame has left"):
        decoder.add(samples)
    with pytest.raises(ValueError, match="only an rcm code"):
        jscc.rateless_encoder(jscc.load_code("gmac-p0.1-var1-short"))


def test_each_increment_keeps_its_own_variance(code):
    bits, _ = jscc.draw_trial(code)
    symbols, random = code.encode(0, bits[0]), np.random.default_rng(0)
    decoder = jscc.incremental_decoder(code)
    for part, variance in ((symbols[:12000], 3.0), (symbols[12000:], 0.002)):
        frame = decoder.add(random.normal(part, np.sqrt(variance)), variance)
    assert frame.ok == [True] and np.array_equal(frame.bits, bits)


@pytest.mark.parametrize("options", [{}, {"window": 3, "complex_symbols": True, "increment": 300}])
def test_a_flowgraph_sends_only_what_is_needed(code, options):
    graph = link(code, 20, 6, timeout=30, **options)
    run(graph)
    graph.check(6)
    rate = len(graph.sent) / graph.encoder.symbols()
    assert jscc.gaussian_capacity(16) < rate < jscc.gaussian_capacity(20)
    assert 1 / np.mean(1 / np.array(graph.rates.data())) == pytest.approx(rate)


@pytest.mark.parametrize("lost, late, window, timeout", [
    (0.5, 0, 1, 0.002), (0.2, 0.5, 4, 0.002), (0.97, 0, 2, 0.0005), (0, 0, 2, 0)])
def test_lost_and_late_answers_cost_no_data(code, lost, late, window, timeout):
    graph = link(code, 20, 6, lost, late, 1024, window=window, timeout=timeout)
    run(graph)
    graph.check(6)


class dropper(gr.basic_block):
    """Loses every fifth increment, with its tags."""

    def __init__(self, size):
        super().__init__("dropper", [np.float32], [np.float32])
        self.size = size
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def general_work(self, inputs, outputs):
        first = self.nitems_read(0)
        count = min(len(inputs[0]), len(outputs[0]), self.size - first % self.size)
        kept = first // self.size % 5 != 4
        for found in self.get_tags_in_window(0, 0, count) if kept else ():
            self.add_item_tag(0, found.offset - first + self.nitems_written(0), found.key,
                              found.value)
        outputs[0][:count] = inputs[0][:count]
        self.consume_each(count)
        return count if kept else 0


def test_a_lost_increment_costs_no_data(code):
    graph, lossy = link(code, 20, 4, increment=1024, timeout=0.02), dropper(1024)
    graph.disconnect(graph.channel, graph.decoder)
    graph.connect(graph.channel, lossy, graph.decoder)
    run(graph)
    graph.check(4)


def test_a_frame_outlasts_an_outage(code):
    graph = link(code, -5, 3, increment=2048)
    graph.start()
    wait_until(lambda: graph.encoder.symbols() > 2.5 * code.symbols(0))
    assert graph.decoder.frames() == 0
    graph.channel.set_snr_db(15)
    wait_until(lambda: graph.encoder.frames() == 3)
    graph.wait()
    graph.check(3)


class joint_link(gr.top_block):
    """Users of rateless-ldpc, of whom those in silent never get their turn."""

    def __init__(self, users, shared, frames, lost=0, late=0, silent=(), **options):
        super().__init__()
        self.code = code = jscc.rateless_ldpc(1024, users, shared)
        source, gains = jscc.source_model.flip(0.05, users), np.exp(1j * np.arange(users))
        self.sent = np.concatenate([source.generate(992, 0, frame) for frame in range(frames)], 1)
        self.decoder = jscc.rateless_decoder(code, complex_symbols=True, gains=gains, **options)
        self.channels = [jscc.gmac_channel(code, 4, gains if shared else [gain], True, seed)
                         for seed, gain in enumerate(gains[:code.channels])]
        self.encoders = [jscc.rateless_encoder(code, complex_symbols=True, user=user)
                         for user in range(users)]
        self.sinks = [blocks.vector_sink_b() for _ in range(users)]
        self.rates, self.limits = blocks.vector_sink_f(), blocks.vector_sink_f()
        self.back = feedback(lost, late)
        self.msg_connect(self.decoder, "ack", self.back, "in")
        for user, encoder in enumerate(self.encoders):
            tags = [gr.tag_utils.python_to_tag((992 * frame, pmt.intern(f"of {user}"),
                                                pmt.from_long(frame), pmt.PMT_F))
                    for frame in range(frames)]
            self.connect(vector_source(self.sent[user], tags), encoder,
                         (self.channels[0], user) if shared else self.channels[user])
            self.connect((self.decoder, user), self.sinks[user])
            if user not in silent:
                self.msg_connect(self.back, "out", encoder, "ack")
        for index, channel in enumerate(self.channels):
            self.connect(channel, (self.decoder, index))
        self.connect((self.decoder, users), self.rates)
        self.connect((self.decoder, users + 1), self.limits)


@pytest.mark.parametrize("users, shared", [(4, False), (2, True)])
def test_several_users_follow_the_limit(users, shared):
    graph = joint_link(users, shared, 30, timeout=30)
    run(graph)
    assert np.array_equal([sink.data() for sink in graph.sinks], graph.sent)
    assert [label["frame"] for _, label in tags_of(graph.sinks[-1])] == list(range(30))
    shares = np.divide(graph.rates.data(), graph.limits.data())[12:]
    assert 0.6 < shares.mean() < 1
    assert np.mean(graph.rates.data()[12:]) > 1.2 * graph.rates.data()[0]


@pytest.mark.parametrize("shared, timeout", [(False, 0.01), (True, 0.01), (True, 0.001)])
def test_lost_and_late_requests_cost_no_data(shared, timeout):
    graph = joint_link(2, shared, 10, 0.3, 0.3, timeout=timeout)
    run(graph)
    assert np.array_equal([sink.data() for sink in graph.sinks], graph.sent)
    assert tags_of(graph.sinks[1], "of 1") == [(992 * frame, frame) for frame in range(10)]


def test_a_silent_user_holds_up_no_other():
    graph = joint_link(3, False, 10, silent=[1], timeout=0.2)
    with running(graph):
        wait_until(lambda: all(len(graph.sinks[user].data()) == 9920 for user in (0, 2)))
    assert [list(sink.data()) for sink in graph.sinks] == [list(graph.sent[0]), [],
                                                           list(graph.sent[2])]
