# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames find their partners after losses, strays, restarts and pauses, by one rule."""

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from gnuradio.jscc.jscc_python import _internal
from hypothesis import given
from hypothesis import strategies as st
from streams import run, tag, tags_of, vector_source

CODE = jscc.uep_ldpc(200, [400, 600], {3: 1}, {4: 1})
RUN = list(range(12))
# The numbers on two inputs, the frames that pair, and how many count as lost.
CASES = {
    "a far stray": (RUN, [0, 1, 2, 9000000, *RUN[4:]], [0, 1, 2, *RUN[4:]], 1),
    "a near stray": (RUN, [0, 1, 2, 40, *RUN[3:]], RUN, 0),
    "a low stray": (RUN, [*RUN[:6], 1, *RUN[6:]], RUN, 0),
    "a first stray": (RUN, [9000000, *RUN], RUN, 0),
    "a stray on both": ([0, 1, 500, 3, 4], [0, 1, 500, 3, 4], [0, 1, 500, 3, 4], 0),
    "a loss": (RUN, [0, 1, 9, 10, 11], [0, 1, 9, 10, 11], 7),
    "a restart": (RUN + RUN, RUN + RUN, RUN + RUN, 0),
    "a restart with losses": (RUN + RUN[1:], RUN[:9] + RUN, RUN[:9] + RUN[1:], 0),
}


def numbered(frames, numbers):
    size = len(frames[0])
    return vector_source(np.concatenate(frames), [tag(index * size, "jscc_frame", number)
                                                  for index, number in enumerate(numbers)])


def bits_of(number):
    return CODE.source.generate(200, frame=number)


def sent(user, numbers):
    return numbered([CODE.encode(user, bits_of(number)[user]) for number in numbers], numbers)


@pytest.fixture(params=[(name, step) for name in CASES for step in (1, -1)], ids=str)
def case(request):
    name, step = request.param
    return CASES[name][:2][::step], *CASES[name][2:]


def test_the_decoder(case):
    inputs, paired, lost = case
    graph, decoder = gr.top_block(), jscc.joint_decoder(CODE, 0.1, merged=True)
    sink = blocks.vector_sink_b()
    for user, numbers in enumerate(inputs):
        graph.connect(sent(user, numbers), (decoder, user))
    graph.connect(decoder, sink)
    run(graph)
    assert [(label["frame"], label["ok"]) for _, label in tags_of(sink)] == [
        (number, True) for number in paired]
    assert decoder.lost_frames() == lost


def test_the_error_counter(case):
    inputs, paired, lost = case
    graph, counter = gr.top_block(), jscc.error_counter(CODE, merged=True)
    for port, numbers in enumerate(inputs):
        graph.connect(numbered([np.concatenate(bits_of(each)) for each in numbers], numbers),
                      (counter, port))
    run(graph)
    assert (counter.frames(), counter.bit_errors(), counter.lost_frames()) == (len(paired), 0, lost)


@pytest.mark.parametrize("name, missed", [("a far stray", [4]), ("a loss", []), ("a restart", []),
                                          ("a restart with losses", [])])
def test_the_channel_that_cannot_look_ahead(name, missed):
    *inputs, paired, _ = CASES[name]
    graph, channel, sink = gr.top_block(), jscc.gmac_channel(2, np.inf), blocks.vector_sink_f()
    for port, numbers in enumerate(inputs):
        graph.connect(numbered([np.full(50, number, float) for number in numbers], numbers),
                      (channel, port))
    graph.connect(channel, sink)
    run(graph)
    assert list(sink.data()[::50]) == [2 * number for number in paired if number not in missed]


def steps_for(inputs, order):
    pairing, steps = _internal.frame_pairing([1, 1]), []
    left = [list(each) + ["end"] for each in inputs]
    for index in [*order, *[0] * len(left[0]), *[1] * len(left[1])]:
        if left[index]:
            event = left[index].pop(0)
            if event == "end":
                pairing.end(index)
            elif event is None:
                pairing.add_silence(index)
            else:
                pairing.add(index, event)
        while step := pairing.next():
            steps.append(step)
    return steps


@given(st.lists(st.lists(st.integers(0, 9) | st.just(9000000)), min_size=2, max_size=2),
       st.lists(st.integers(0, 1)))
def test_every_frame_is_taken_once_whenever_it_arrives(inputs, order):
    steps = steps_for(inputs, order)
    assert steps == steps_for(inputs, [])
    for index, numbers in enumerate(inputs):
        assert [number for number, members, _ in steps if members[index]] == numbers


@pytest.mark.parametrize("first, cost", [(9000000, 8), (5000, 700)])
def test_strays_that_vouch_for_each_other_stop_nothing_for_good(first, cost):
    steps = steps_for([range(1000), [0, 1, first, first + 1, first + 2, *range(5, 1000)]], [])
    assert sum(all(members) for _, members, _ in steps) >= 1000 - cost


@pytest.mark.parametrize("symbols", [[4000, 4000], [3000, 7000]])
@pytest.mark.parametrize("pauses, late", [((0, 3), 0), ((1.4, 1.7), 0.6), ((5, 30), 2)])
def test_senders_who_pause(tmp_path, symbols, pauses, late):
    code = jscc.uep_ldpc(2000, symbols, {3: 1}, {4: 1})
    shapers, random = [jscc.modulator(code, user) for user in (0, 1)], np.random.default_rng(0)
    period = max(shaper.samples for shaper in shapers)
    starts = np.cumsum((1 + random.uniform(*pauses, 40)) * period).astype(int)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    decoder = jscc.joint_decoder(code, complex_symbols=True, merged=True)
    for user, shaper in enumerate(shapers):
        air = random.normal(0, 0.02, 2 * (starts[-1] + 4 * period)).astype("f4").view(np.complex64)
        for number, start in enumerate(starts + int(user * late * period)):
            bits = code.source.generate(2000, frame=number)[user]
            air[start:start + shaper.samples] += shaper.modulate(code.encode(user, bits), number)
        air.tofile(tmp_path / str(user))
        graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(tmp_path / str(user))),
                      jscc.radio_receiver(code, user), (decoder, user))
    graph.connect(decoder, sink)
    run(graph)
    assert [(label["frame"], label["ok"]) for _, label in tags_of(sink)] == [
        (number, True) for number in range(40)]
