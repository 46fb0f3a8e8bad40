# SPDX-License-Identifier: GPL-3.0-or-later
"""The Burrows-Wheeler transform, as functions and as blocks."""

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from hypothesis import given
from hypothesis import strategies as st
from streams import run, tag, tags_of, vector_source

BLOCKS = st.binary(max_size=300) | st.lists(st.integers(0, 1), max_size=300).map(bytes)


def through(data, *stages, tags=()):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(vector_source(np.asarray(data, np.uint8), tags), *stages, sink)
    run(graph)
    return sink


def test_the_published_example():
    column, index = jscc.bwt([1, 1, 0, 1, 0, 0])
    assert (list(column), index) == ([1, 1, 0, 0, 1, 0], 6)


@given(BLOCKS)
def test_it_is_the_sort_of_all_rotations_and_comes_back(block):
    marked = [*block, 256]
    last = [row[-1] for row in sorted(marked[i:] + marked[:i] for i in range(len(marked)))]
    column, index = jscc.bwt(block)
    assert [*column[:index - 1], 256, *column[index - 1:]] == last
    assert jscc.inverse_bwt(column, index).tobytes() == block


@given(BLOCKS, st.integers(-2, 302))
def test_any_block_and_index_is_refused_or_is_a_transform(block, index):
    try:
        original = jscc.inverse_bwt(block, index)
    except ValueError as error:
        assert "damaged" in str(error)
    else:
        column, found = jscc.bwt(original)
        assert (column.tobytes(), found) == (block, index)


@pytest.mark.parametrize("length, bits, in_stream", [
    (1, False, True), (257, False, True), (100000, True, True), (1000, False, False)])
def test_blocks_come_back_and_a_partial_one_is_counted(length, bits, in_stream):
    data = np.random.default_rng(0).integers(0, 2 if bits else 256, 3 * length + length // 2)
    forward = jscc.bwt_forward(length, bits, in_stream)
    inverse = jscc.bwt_inverse(length, bits, in_stream)
    sink = through(data, forward, inverse, tags=[tag(length, "mine", 7)])
    assert np.array_equal(sink.data(), data[:3 * length])
    assert (forward.dropped_items(), inverse.failed_blocks()) == (length // 2, 0)
    assert tags_of(sink, "mine") == [(length, 7)] and not tags_of(sink, "bwt_index")


def test_where_the_index_travels():
    block = [1, 1, 0, 1, 0, 0]
    in_stream = through(block, jscc.bwt_forward(6, True, True))
    assert list(in_stream.data()) == [1, 0, 1, 1, 1, 0, 0, 1, 0]
    assert tags_of(through(block * 2, jscc.bwt_forward(6)), "bwt_index") == [(0, 6), (6, 6)]


def test_a_damaged_missing_or_condemned_index_is_not_ok():
    tags = [tag(0, "bwt_index", 99), tag(12, "bwt_index", "six"), tag(18, "bwt_index", 6),
            tag(24, "bwt_index", 6), tag(24, "jscc_frame", {"frame": 4, "ok": False})]
    sink = through([1, 1, 0, 0, 1, 0] * 5, jscc.bwt_inverse(6), tags=tags)
    assert [label["ok"] for _, label in tags_of(sink)] == [False, False, False, True, False]
    assert list(sink.data()[:24]) == [0] * 18 + [1, 1, 0, 1, 0, 0]


def test_a_verdict_covers_all_blocks_of_its_frame():
    sink = through([0] * 400, jscc.bwt_inverse(99, index_in_stream=True),
                   tags=[tag(0, "jscc_frame", {"frame": 0, "ok": False})])
    assert [label["ok"] for _, label in tags_of(sink)] == [False] * 4


def test_transforms_nest():
    data = np.random.default_rng(0).integers(0, 256, 200)
    stages = [make(50) for make in (jscc.bwt_forward, jscc.bwt_inverse) for _ in range(2)]
    assert np.array_equal(through(data, *stages).data(), data)


def test_each_user_of_a_shared_channel_gets_its_own_index(short):
    size = short.source_bits(0)
    bits = short.source.generate(5 * size)
    graph, channel = gr.top_block(), jscc.gmac_channel(2, 20, [1, 0.5])
    decoder = jscc.joint_decoder(short, source=0.5, gains=[1, 0.5])
    sinks = [blocks.vector_sink_b() for _ in bits]
    graph.connect(channel, decoder)
    for user, sink in enumerate(sinks):
        graph.connect(vector_source(bits[user]), jscc.bwt_forward(size, True),
                      jscc.encoder(short, user), (channel, user))
        graph.connect((decoder, user), jscc.bwt_inverse(size, True), sink)
    run(graph)
    assert np.array_equal([sink.data() for sink in sinks], bits)
