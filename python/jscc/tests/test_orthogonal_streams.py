# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs with a channel per user."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from streams import decode_stream, forked_chain, run, tag, tags_of, trials, vector_source


def through_bsc(values, q, seed):
    graph = gr.top_block()
    is_complex = values.dtype.kind == "c"
    sink = blocks.vector_sink_c() if is_complex else blocks.vector_sink_f()
    graph.connect(vector_source(values, [tag(5, "mark", 1)]), jscc.bsc_channel(q, is_complex, seed),
                  sink)
    run(graph)
    assert tags_of(sink, "mark") == [(5, 1)]
    return np.array(sink.data(), values.dtype).view(np.float32)


def test_bsc_flips_signs_at_its_rate_and_follows_its_seed():
    sent = np.random.default_rng(0).choice([-1, 1], 200000).astype(np.float32)
    received = through_bsc(sent, 0.1, 1)
    assert set(received) == {-1, 1} and np.mean(received != sent) == pytest.approx(0.1, abs=0.003)
    assert np.array_equal(received, through_bsc(sent.view(np.complex64), 0.1, 1))
    assert not np.array_equal(received, through_bsc(sent, 0.1, 2))
    assert np.array_equal(sent, through_bsc(sent, 0, 1))
    channel = jscc.bsc_channel(0.1)
    with pytest.raises(ValueError, match="q is 0.6"):
        channel.set_q(0.6)
    assert channel.noise_variance() == pytest.approx(2 / np.log(9))


@pytest.mark.parametrize("bits, symbols, frames", [(1000, [802, 5006], 3000),
                                                   (60000, [150000, 42002], 30)])
def test_frames_of_different_lengths_neither_stall_nor_drift(bits, symbols, frames):
    code = jscc.uep_ldpc(bits, symbols, {3: 1}, {3: 0.8, 8: 0.2}, float(symbols[0] > symbols[1]),
                         0.05)
    graph = forked_chain(code, None, frames, threads=2)
    run(graph)
    counter = graph.counter
    assert (counter.frames(), counter.frame_errors(), counter.lost_frames()) == (frames, 0, 0)


def test_a_silent_input_spoils_only_its_own_user():
    code = jscc.load_code("ra-p0.025-rate0.333")
    bits, samples = trials(code, 2, 3.0)
    sinks = decode_stream(jscc.joint_decoder(code), [samples[0], 0 * samples[1]])
    assert np.array_equal(sinks[0].data(), bits[0])
    ok = [[label["ok"] for _, label in tags_of(sink)] for sink in sinks]
    assert ok == [[True] * 2, [False] * 2]


LONG_FRAME = """
import re
from gnuradio import jscc
from streams import forked_chain
code = jscc.repeat_accumulate(250000, {3: 0.693, (3, 13): 0.215, (3, 30): 0.044, 13: 0.048},
                              {1: 0.05, 2: 0.45, 3: 0.5})
graph = forked_chain(code, 0, 12)
graph.run()
print(graph.counter.frames(), graph.counter.frame_errors(),
      re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer takes memory of its own")
def test_a_frame_of_250000_bits_runs_in_under_200_megabytes():
    printed = subprocess.check_output([sys.executable, "-B", "-c", LONG_FRAME],
                                      cwd=Path(__file__).parent, timeout=200)
    frames, errors, kilobytes = map(int, printed.split())
    assert (frames, errors) == (12, 0) and kilobytes * 1024 < 200e6
