# SPDX-License-Identifier: GPL-3.0-or-later
"""The life of the blocks that run a protocol: how they wait, end, stall and start again."""

import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jscc
from streams import post, run, running, stored_pdus, tags_of, vector_source, wait_until
from test_sensor_link import N, field


class relay(gr.basic_block):
    """Passes on the PDUs whose bytes passes() likes."""

    def __init__(self, passes=lambda data: True):
        super().__init__("relay", None, None)
        self.passes = passes
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.hear)

    def hear(self, pdu):
        if self.passes(bytes(pmt.u8vector_elements(pmt.cdr(pdu)))):
            self.message_port_pub(pmt.intern("out"), pdu)


class gate(gr.sync_block):
    """A sink that waits within work() until it is opened, as a File Sink does on a full pipe."""

    def __init__(self):
        super().__init__("gate", [np.int32], None)
        self.is_open, self.taken = False, []

    def work(self, inputs, outputs):
        end = time.monotonic() + 60  # So that a test that has failed can stop.
        while not self.is_open and time.monotonic() < end:
            time.sleep(0.01)
        self.taken += inputs[0].tolist()
        return len(inputs[0])


class sensors(gr.top_block):
    """A transmitter for each array. The links are lists of blocks with the ports in and out."""

    def __init__(self, samples, count=None, kind="int", step=1, out=None, sinks=None,
                 forward=lambda: [], back=lambda: [], **options):
        super().__init__()
        count, out = count or len(samples), out or kind
        self.receiver, self.status = jscc.sensor_receiver(count, out, step), blocks.message_debug()
        self.msg_connect(self.receiver, "status", self.status, "store")
        self.sinks = sinks or [getattr(blocks, f"vector_sink_{out[0]}")() for _ in range(count)]
        for sensor, sink in enumerate(self.sinks):
            self.connect((self.receiver, sensor), sink)
        self.sources, self.transmitters, self.relays = [], [], []
        for sensor, own in enumerate(samples):
            self.sources.append(getattr(blocks, f"vector_source_{kind[0]}")(own.tolist()))
            self.transmitters.append(jscc.sensor_transmitter(sensor, kind, step, **options))
            self.connect(self.sources[-1], self.transmitters[-1])
            self.link((self.transmitters[-1], "out"), forward(), (self.receiver, "in"))
            self.link((self.receiver, "replies"), back(), (self.transmitters[-1], "replies"))

    def link(self, start, relays, end):
        self.relays += relays
        for each in relays:
            self.msg_connect(*start, each, "in")
            start = each, "out"
        self.msg_connect(*start, *end)

    def has_delivered(self, samples):
        return all(np.array_equal(sink.data(), own) for sink, own in zip(self.sinks, samples))


@pytest.mark.parametrize("kind, step, feedback", [("short", 1, True), ("int", 1, False),
                                                  ("float", 0.25, True)])
def test_whole_streams_arrive(kind, step, feedback):
    samples = [own[:len(own) - 2500 * sensor] * step for sensor, own in enumerate(field(3, 100))]
    graph = sensors(samples, kind=kind, step=step, feedback=feedback)
    run(graph, 30)
    assert graph.has_delivered(samples) and not any(sink.tags() for sink in graph.sinks)
    assert (graph.receiver.bits_per_sample() < 7) == feedback and graph.status.num_messages() > 40


@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize("length", [0, 60, 5 * N])
def test_a_graph_runs_again(feedback, length):
    samples = [own[:length] for own in field(2, 5)]
    graph = sensors(samples, feedback=feedback)
    for again in range(3):
        run(graph, 30)
        assert graph.has_delivered(samples) and graph.transmitters[0].error() == ""
        assert tags_of(graph.sinks[0], "jscc_gap") == [(0, None)] * (again * length > 0)
        for source, sink in zip(graph.sources, graph.sinks):
            source.rewind()
            sink.reset()


@pytest.mark.parametrize("feedback", [True, False])
@pytest.mark.parametrize("pause", ["stop", "lock"])
def test_a_pause_loses_no_sample(feedback, pause):
    samples = field(2, 200)
    graph = sensors(samples, feedback=feedback)
    graph.start()
    for _ in range(15):
        time.sleep(0.003)
        if pause == "stop":
            graph.stop()
            graph.wait()
            graph.start()
        else:
            graph.lock()
            graph.unlock()
    graph.wait()
    assert graph.has_delivered(samples) and not tags_of(graph.sinks[0], "jscc_gap")


@pytest.mark.parametrize("silent", [0, 1])
def test_a_silent_sensor_holds_up_no_other(silent):
    samples = field(2, 6)
    graph = sensors(samples, timeout=0.01, forward=lambda: [relay(lambda data: data[0] % 64
                                                                  != silent)])
    with running(graph):
        wait_until(lambda: np.array_equal(graph.sinks[1 - silent].data(), samples[1 - silent]))
    assert not graph.sinks[silent].data()


def test_an_output_that_stalls_holds_its_sensor_back():
    samples, stalled = field(2, 300), gate()
    graph = sensors(samples, sinks=[stalled, blocks.vector_sink_i()], timeout=0.005)
    with running(graph):
        wait_until(lambda: graph.sinks[1].nitems_read(0) == len(samples[1]))
        assert graph.transmitters[0].nitems_read(0) < (32 + 64 + 32) * N  # Queue, window, buffers.
        stalled.is_open = True
        wait_until(lambda: len(stalled.taken) == len(samples[0]))
    assert np.array_equal(stalled.taken, samples[0])


@pytest.mark.parametrize("losses", [1, 10 ** 6])
def test_a_graph_ends_though_the_last_confirmation_is_lost(losses):
    samples, lost = field(1, 3), []

    def passes(reply):
        lost.append(reply[1] == 4 and sum(lost) < losses)
        return not lost[-1]

    graph = sensors(samples, back=lambda: [relay(passes)], timeout=0.05)
    run(graph, 30)
    assert graph.has_delivered(samples) and any(lost)
    assert ("3372 samples not confirmed" in graph.transmitters[0].error()) == (losses > 1)


@pytest.mark.parametrize("dropped, gap", [(4, (4 * N, N)), (5, (5 * N - 1, None))])
def test_a_loss_near_the_end_is_tagged(dropped, gap):
    samples, numbers = field(1, 5), iter(range(6))
    graph = sensors(samples, feedback=False,
                    forward=lambda: [relay(lambda data: next(numbers) != dropped)])
    run(graph, 30)
    assert graph.has_delivered([np.delete(samples[0], np.s_[dropped * N:dropped * N + N])])
    assert tags_of(graph.sinks[0], "jscc_gap") == [gap]
    assert pmt.to_python(graph.status.get_message(graph.status.num_messages() - 1))["gaps"] == 1


@pytest.mark.parametrize("feedback", [True, False])
def test_a_sensor_that_speeds_up_fills_its_packets(feedback):
    class slow_at_first(gr.sync_block):
        def work(self, inputs, outputs):
            done = self.nitems_written(0)
            count = min(len(outputs[0]), len(samples) - done, 512 if done < 10 * N else 9 * N)
            time.sleep(0.01)
            outputs[0][:count] = samples[done:done + count]
            return count or -1

    samples, = field(1, 40)
    graph, source = sensors([], count=1), slow_at_first("slow", None, [np.int32])
    transmitter = jscc.sensor_transmitter(0, "int", feedback=feedback, frames_per_packet=16)
    graph.connect(source, transmitter)
    graph.msg_connect(transmitter, "out", graph.receiver, "in")
    graph.msg_connect(graph.receiver, "replies", transmitter, "replies")
    run(graph)
    assert graph.has_delivered([samples])


def test_a_time_that_soon_follows_another_arrives():
    times = [(place, (place, 0.5)) for place in (0, 500, 2000)]
    graph = sensors([np.arange(3000)])
    graph.sources[0].set_data(range(3000), [gr.tag_utils.python_to_tag((
        place, pmt.intern("rx_time"), pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(part)),
        pmt.PMT_F)) for place, (whole, part) in times])
    run(graph)
    assert tags_of(graph.sinks[0], "rx_time") == times


def test_a_sensor_that_pauses_keeps_its_delay_and_its_time():
    class few_samples(gr.sync_block):
        def work(self, inputs, outputs):
            if self.nitems_written(0) > 0:
                time.sleep(0.01)
                return 0
            outputs[0][:5] = range(5)
            self.add_item_tag(0, 2, pmt.intern("rx_time"), pmt.make_tuple(
                pmt.from_uint64(1_700_000_000), pmt.from_double(0.25)))
            return 5

    graph, source = sensors([], count=1), few_samples("few", None, [np.int32])
    transmitter = jscc.sensor_transmitter(0, "int", max_delay=0.05, max_packet=50)
    graph.connect(source, transmitter)
    graph.msg_connect(transmitter, "out", graph.receiver, "in")
    with running(graph):
        wait_until(lambda: graph.has_delivered([range(5)]))
    assert tags_of(graph.sinks[0], "rx_time") == [(2, (1_700_000_000, 0.25))]


@pytest.mark.parametrize("out, value", [("short", 40000), ("float", 2 ** 24 + 1)])
def test_a_sample_that_the_output_cannot_hold_is_marked(out, value):
    graph = sensors([np.array([1, value, -32768])], out=out)
    run(graph, 30)
    assert tags_of(graph.sinks[0], "jscc_clipped") == [(1, value)]
    assert f"sample 1 of sensor 0 is {value}" in graph.receiver.error()


@pytest.mark.parametrize("heard", [2, 1])
def test_sensors_share_a_packet_radio(heard):
    """One sensor ends long before the other. The receiver may expect one that is not there."""
    code, graph = jscc.load_code("packet-2048"), gr.top_block()
    samples = [own[:length] for own, length in zip(field(2, 30), (100, 30 * N))][:heard]
    radio, ear, receiver = (jscc.packet_transmitter(code), jscc.packet_receiver(code),
                            jscc.sensor_receiver(2, "int"))
    graph.connect(radio, ear)
    graph.msg_connect(ear, "out", receiver, "in")
    sinks = [blocks.vector_sink_i() for _ in range(2)]
    for sensor, sink in enumerate(sinks):
        graph.connect((receiver, sensor), sink)
    for sensor, own in enumerate(samples):
        transmitter = jscc.sensor_transmitter(sensor, "int", feedback=False)
        graph.connect(blocks.vector_source_i(own.tolist()), blocks.throttle(4, 1e5), transmitter)
        graph.msg_connect(transmitter, "out", radio, "in")
    run(graph, 30)
    assert all(np.array_equal(sink.data(), own) for sink, own in zip(sinks, samples))


def test_a_sensor_that_comes_by_two_ways_ends_no_other():
    samples = [own[:length] for own, length in zip(field(2, 200), (100, None))]
    graph = sensors(samples)
    graph.link((graph.transmitters[0], "out"), [relay()], (graph.receiver, "in"))
    run(graph, 30)
    assert graph.has_delivered(samples)


def test_the_senders_of_an_earlier_graph_are_not_waited_for():
    code = jscc.load_code("packet-256")
    radio, kept = jscc.packet_transmitter(code), []
    for is_new in (False, False, True, True):
        if is_new:  # It gets the old one's name.
            del radio
            radio = jscc.packet_transmitter(code)
        graph, sent = gr.top_block(), radio.messages()
        kept.append(jscc.sensor_transmitter(0, "int", feedback=False))
        graph.connect(blocks.vector_source_i([1]), kept[-1])
        graph.connect(radio, blocks.null_sink(8))
        graph.msg_connect(kept[-1], "out", radio, "in")
        run(graph, 30)
        del graph
        assert radio.messages() == sent + 1


def test_a_rateless_encoder_ends_with_its_decoder():
    code, graph = jscc.rcm_ldgm(2016, 2048, [1, 1, 1, 1, 2], 200), gr.top_block()
    encoder, decoder = jscc.rateless_encoder(code, timeout=1000), jscc.rateless_decoder(code)
    graph.connect(vector_source(np.zeros(2016, np.uint8)), encoder, blocks.head(4, 128), decoder,
                  blocks.null_sink(1))
    graph.msg_connect(decoder, "ack", encoder, "ack")
    run(graph, 30)
    assert "1 frame(s) not confirmed" in encoder.error()


def wakeups():
    """Of the threads of our blocks. It counts events, and so does not depend on the load."""
    return sum(int(line.split()[1]) for task in Path("/proc/self/task").iterdir()
               if (task / "comm").read_text().startswith("jscc_")
               for line in (task / "status").read_text().splitlines()
               if line.startswith(("voluntary_ctxt", "nonvoluntary_ctxt")))


def test_idle_blocks_sleep():
    code, graph = jscc.load_code("packet-256"), sensors([], count=8)
    for sensor in range(8):
        graph.connect(blocks.vector_source_i([1, 2, 3]),
                      jscc.sensor_transmitter(sensor, "int", timeout=100))
    turns = jscc.burst_mux(2)
    for port in range(2):
        graph.connect(jscc.packet_transmitter(code), (turns, port))
    graph.connect(turns, jscc.packet_receiver(code))
    graph.connect(vector_source(np.zeros(2016, np.uint8)),
                  jscc.rateless_encoder(jscc.rcm_ldgm(2016, 2048, [1, 2], 200), timeout=100),
                  blocks.null_sink(4))
    with running(graph):
        time.sleep(0.2)
        before, spent = wakeups(), time.process_time()
        time.sleep(1)
        assert 0 < before <= wakeups() < before + 200 and time.process_time() - spent < 0.3


def test_a_message_leaves_at_its_deadline_and_not_at_the_schedulers():
    code, graph, store = jscc.load_code("packet-256"), gr.top_block(), blocks.message_debug()
    sender, receiver = jscc.packet_transmitter(code, delay=0.02), jscc.packet_receiver(code)
    graph.connect(sender, receiver)
    graph.msg_connect(receiver, "out", store, "store")
    delays = []
    with running(graph):
        for count in range(1, 11):
            posted = time.monotonic()
            post(sender, b"hello")
            wait_until(lambda: store.num_messages() == count)
            delays.append(time.monotonic() - posted)
    assert 0.02 <= min(delays) < 0.25 and len(stored_pdus(store)) == 10
