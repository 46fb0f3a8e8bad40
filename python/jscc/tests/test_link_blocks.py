# SPDX-License-Identifier: GPL-3.0-or-later
"""Link Hub and Link Station between the air's sources and sinks."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, jscc
from streams import running, vector_source, wait_until

RATE = 1e6
DATA = np.random.default_rng(0).integers(0, 256, 100_001, np.uint8)


def pdu(data, **about):
    return pmt.cons(pmt.to_pmt(about), pmt.init_u8vector(len(data), list(data)))


class link(gr.top_block):
    def __init__(self, streams=(), snr_db=25, latency=0.02):
        super().__init__()
        self.air = jscc.air(RATE, snr_db=snr_db, power=jscc.hub.power, half_duplex=True)
        self.hub = jscc.link_hub(RATE, latency, streams=streams)
        self.station = jscc.link_station(5, RATE, latency)
        for radio, end in enumerate((self.hub, self.station)):
            self.connect(jscc.air_source(self.air, radio), end, jscc.air_sink(self.air, radio))

    def store(self, block, port):
        store = blocks.message_debug()
        self.msg_connect(block, port, store, "store")
        return lambda: [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


# With a long latency, the sink waits within its work(), as a USRP Sink does.
@pytest.mark.parametrize("latency", [0.02, 0.2])
def test_a_stream_and_messages_arrive(latency):
    graph, sink = link([5], latency=latency), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(DATA.tolist()), (graph.station, 1))
    graph.connect((graph.hub, 1), sink)
    up, down, refused, status = (graph.store(*each) for each in (
        (graph.hub, "out"), (graph.station, "out"), (graph.hub, "refused"), (graph.hub, "status")))
    graph.station._post(pmt.intern("in"), pdu(b"up"))
    for message in (pdu(b"to nobody"), pdu(b"down", address=5), pdu(b"far", address=999)):
        graph.hub._post(pmt.intern("in"), message)
    with running(graph):
        wait_until(lambda: len(sink.data()) == len(DATA) and up() and down())
    assert np.array_equal(sink.data(), DATA)
    assert [(each.offset, pmt.to_python(each.value)["offset"]) for each in sink.tags()] == [(0, 0)]
    assert [(about, bytes(data)) for about, data in up()] == [({"address": 5}, b"up")]
    assert [bytes(data) for _, data in down()] == [b"down"]
    assert [about["reason"][:14] for about, _ in refused()] == ["it has no addr", "address is 999"]
    assert status()[-1]["state"] == "joined" and "Station 5: joined" in graph.hub.summary()


class stalled(gr.sync_block):
    """It waits within work(), as a File Sink does on a full pipe, and so does its handler."""

    def __init__(self):
        super().__init__("stalled", [np.uint8], None)
        self.is_stalled, self.data = True, bytearray()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.hear)

    def wait(self):
        end = time.monotonic() + 60  # So that a test that has failed can stop.
        while self.is_stalled and time.monotonic() < end:
            time.sleep(0.01)

    def hear(self, message):
        self.wait()
        self.data += bytes(pmt.u8vector_elements(pmt.cdr(message)))

    def work(self, inputs, outputs):
        self.wait()
        self.data += inputs[0].tobytes()
        return len(inputs[0])


def test_a_stalled_reader_stops_no_beacon_and_a_restart_loses_nothing():
    graph, sink, data = link([5]), stalled(), np.tile(DATA, 5).tobytes()
    graph.connect((graph.hub, 1), sink)
    station = graph.station.end()
    station.write(data[:400_000])
    with running(graph):
        wait_until(lambda: station.backlog < 1020)
        sink.is_stalled = False
        wait_until(lambda: len(sink.data) > 399_000 and station.backlog == 400_000 - len(sink.data))
    station.write(data[400_000:])
    with running(graph):
        station.flush()
        wait_until(lambda: len(sink.data) >= len(data))
    assert sink.data == data


def test_a_stalled_reader_of_messages_holds_the_sender_back():
    graph, sink, sent = link([5]), stalled(), []
    graph.connect((graph.hub, 1), sink)
    graph.msg_connect(graph.hub, "out", sink, "in")
    station = graph.station.end()

    def is_held_back():
        while station.send(message := DATA[len(sent):][:2000].tobytes()):
            sent.append(message)
        before, time_before = station.backlog, graph.air.time(0)
        wait_until(lambda: graph.air.time(0) > time_before + 0.6)
        return station.status()["state"] == "joined" and station.backlog == before

    with running(graph):
        wait_until(is_held_back)
        assert len(sent) < 1300
        sink.is_stalled = False
        wait_until(lambda: len(sink.data) == 2000 * len(sent))
    assert sink.data == b"".join(sent)


def test_a_reader_that_has_ended_holds_up_no_other():
    graph, ended = link(), blocks.message_debug()
    arrived, status = graph.store(graph.hub, "out"), graph.store(graph.station, "status")
    graph.msg_connect(graph.hub, "out", ended, "store")
    ended.to_basic_block()._post(pmt.intern("system"),
                                 pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    with running(graph):
        for count in (100, 200):
            assert all(graph.station.end().send(b"up") for _ in range(100))
            wait_until(lambda: len(arrived()) == count)
    assert ended.num_messages() == 0 and status()[0]["address"] == 5


def test_bursts_are_timed_by_the_radios_clock_across_an_overflow():
    def time_tag(offset, seconds):
        time = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
        return gr.tag_utils.python_to_tag((offset, pmt.intern("rx_time"), time, pmt.PMT_F))

    source = vector_source(np.zeros(400_000, complex),
                           [time_tag(0, 1e9), time_tag(200_000, 1e9 + 0.5)])
    graph, hub, sink = gr.top_block(), jscc.link_hub(RATE), blocks.vector_sink_c()
    graph.connect(source, hub, sink)
    graph.run()
    tags = {key: [each for each in sink.tags() if str(each.key) == key]
            for key in ("tx_time", "tx_sob", "tx_eob")}
    starts, ends = ([each.offset for each in tags[key]] for key in ("tx_sob", "tx_eob"))
    assert starts == [0] + [end + 1 for end in ends[:-1]] and ends[-1] == len(sink.data()) - 1
    times = np.array([whole - 1e9 + part for whole, part in (
        pmt.to_python(each.value) for each in tags["tx_time"])])
    cycles = (times - times[0]) / 0.024
    assert cycles == pytest.approx(cycles.round(), abs=1e-5) and times[-1] > 0.68
    assert not ((times > 0.23) & (times < 0.5)).any()
