# SPDX-License-Identifier: GPL-3.0-or-later
"""What the flowgraph tests share."""

import contextlib
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr, jscc
from gnuradio.jscc.flowgraphs.simulated_link import simulated_link


def run(graph, seconds=120):
    """graph.run(), but a stall fails the test instead of hanging it."""
    graph.start()
    stalled = threading.Event()
    timer = threading.Timer(seconds, lambda: (stalled.set(), graph.stop()))
    timer.start()
    graph.wait()
    timer.cancel()
    assert not stalled.is_set(), "the flowgraph stalled"


@contextlib.contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


def post(block, data, port="in"):
    block.to_basic_block()._post(pmt.intern(port), pmt.cons(
        pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data))))


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the flowgraph stalled"
        time.sleep(0.005)


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def tags_of(sink, key="jscc_frame"):
    return [(found.offset, pmt.to_python(found.value)) for found in sink.tags()
            if pmt.symbol_to_string(found.key) == key]


def vector_source(values, tags=()):
    values = np.asarray(values)
    make = {"u": blocks.vector_source_b, "f": blocks.vector_source_f,
            "c": blocks.vector_source_c}[values.dtype.kind]
    return make(values.tolist(), False, 1, list(tags))


def trials(code, frames, channel, **options):
    """Bits per user and samples per channel, of several frames in a row."""
    drawn = [jscc.draw_trial(code, channel, frame=frame, **options) for frame in range(frames)]
    return tuple([np.concatenate(parts) for parts in zip(*side)] for side in zip(*drawn))


def decode_stream(decoder, inputs, users=2, tags=()):
    """Feeds arrays to the decoder's ports; returns a vector sink per user."""
    graph = gr.top_block()
    for port, values in enumerate(inputs):
        graph.connect(vector_source(values, tags if port == 0 else ()), (decoder, port))
    sinks = [blocks.vector_sink_b() for _ in range(users)]
    for user, sink in enumerate(sinks):
        graph.connect((decoder, user), sink)
    run(graph)
    return sinks


class forked_chain(gr.top_block):
    """Source to link to counter, and source to counter."""

    def __init__(self, code, snr_db, frames=0, packed=False, **options):
        super().__init__()
        self.source = jscc.correlated_source(code, frames=frames, packed=packed, seed=5)
        self.link = simulated_link(code, snr_db, packed=packed, **options)
        self.counter = jscc.error_counter(code, packed)
        for user in range(code.users):
            self.connect((self.source, user), (self.link, user))
            self.connect((self.source, user), (self.counter, user))
            self.connect((self.link, user), (self.counter, code.users + user))


def stored_pdus(store):
    pdus = [store.get_message(index) for index in range(store.num_messages())]
    return [(pmt.to_python(pmt.car(pdu)), bytes(pmt.u8vector_elements(pmt.cdr(pdu))))
            for pdu in pdus]


def receive_messages(code, samples, tags=(), **options):
    graph, store = gr.top_block(), blocks.message_debug()
    receiver = jscc.packet_receiver(code, **options)
    graph.connect(vector_source(samples, tags), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    run(graph)
    return receiver, stored_pdus(store)
