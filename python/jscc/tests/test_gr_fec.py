# SPDX-License-Identifier: GPL-3.0-or-later
"""Our codes beside gr-fec's, on the matrices that GNU Radio installs."""

import json
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr, jscc
from streams import run, running, stored_pdus, tag, vector_source, wait_until

FOLDER = Path(gr.prefix(), "share/gnuradio/fec/ldpc")
MATRICES = sorted(path.name for path in FOLDER.glob("n_0[15]*gap*"))


def encoded(encoder, bits):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(vector_source(bits), fec.encoder(encoder, 1, 1), sink)
    run(graph)
    return 2 * np.array(sink.data(), np.float32) - 1


def check(encoder, path, layout):
    code, random = jscc.load_code(path, layout=layout), np.random.default_rng(0)
    assert code.source_bits(0) == encoder.get_input_size()
    payloads = random.integers(0, 2, (5, code.source_bits(0)), np.uint8)
    for bits, word in zip(payloads, encoded(encoder, payloads.ravel()).reshape(5, -1)):
        assert np.array_equal(code.encode(0, bits)[:len(word)], word)
        samples = np.pad(word + random.normal(0, 0.3, len(word)), (0, len(word) % 2))
        frame = jscc.frame_decoder(jscc.code_from_json(code.to_json())).decode([samples], 0.09)
        assert frame.ok[0] and np.array_equal(frame.bits[0], bits)


@pytest.mark.parametrize("name", [*MATRICES, "271.127.3.112", "PNB2_512_23C1.alist"])
def test_the_plain_encoder(name):
    check(fec.ldpc_encoder_make(str(FOLDER / name)), FOLDER / name, "gr-fec")


@pytest.mark.parametrize("seed", range(6))
def test_the_plain_encoder_on_matrices_in_no_special_form(tmp_path, seed):
    random = np.random.default_rng(seed)
    columns = [random.choice(30, 4 - seed % 2, replace=False) for _ in range(64)]
    checks = [[column for column in range(64) if row in columns[column]] for row in range(30)]
    jscc.parity_check_matrix(64, checks).save_alist(tmp_path / "h")
    check(fec.ldpc_encoder_make(str(tmp_path / "h")), tmp_path / "h", "gr-fec")


@pytest.mark.parametrize("name", MATRICES)
def test_the_richardson_urbanke_encoder(name):
    matrix = fec.ldpc_H_matrix(str(FOLDER / name), int(Path(name).stem[-2:]))
    check(fec.ldpc_par_mtrx_encoder_make_H(matrix), FOLDER / name, "gr-fec")


@pytest.mark.parametrize("name", ["n_0100_k_0058_gen_matrix.alist", "simple_g_matrix.alist"])
def test_the_generator_encoder(name):
    matrix = fec.ldpc_G_matrix(str(FOLDER / name))
    check(fec.ldpc_gen_mtrx_encoder_make(matrix), FOLDER / name, "gr-fec-generator")


def test_the_commands_take_the_layout(command):
    path = FOLDER / "n_0500_k_0202_gap_11.alist"
    digest = jscc.load_code(path, "gr-fec").digest
    assert digest != jscc.load_code(path).digest
    for line in (f"info {path}", f"combine {path} -o one.json"):
        assert json.loads(command(f"{line} --layout gr-fec --json")[1])["digest"] == digest
    assert command(f"send one.json --code {path} --layout gr-fec -o tx")[0] == 0
    assert command("receive copy --code one.json -i tx")[0] == 0


@pytest.mark.parametrize("name, layout, message", [
    ("ldpc-rate0.5", "gr-fec", "is for a matrix file"), (FOLDER / MATRICES[0], "fec", "must be"),
    (FOLDER / MATRICES[0], "gr-fec-generator", "begin with the identity")])
def test_a_layout_that_does_not_fit_is_refused(name, layout, message):
    with pytest.raises(ValueError, match=message):
        jscc.load_code(name, layout)


@pytest.fixture(params=["271.127.3.112", "crc"])
def link(request):
    """A code, three payloads, and what turns their words into noisy soft values."""
    code = (jscc.irregular_ldpc(504, 1040, {3: 1}) if request.param == "crc"
            else jscc.load_code(FOLDER / request.param, layout="gr-fec"))
    random = np.random.default_rng(0)
    return (code, random.integers(0, 2, 3 * code.source_bits(0), np.uint8),
            lambda words: np.float32(40 * random.normal(2.0 * np.array(words) - 1, 0.5)))


def through(block, values, sink, packet=False):
    graph = gr.top_block()
    graph.connect(vector_source(values, [tag(0, "packet_len", len(values))] * packet), block, sink)
    run(graph)
    return sink.data()


@pytest.mark.parametrize("threading, count", [(None, 1), ("ordinary", 3)])
def test_the_extended_blocks_take_our_definitions(link, threading, count):
    code, bits, channel = link
    encoder = fec.extended_encoder([jscc.fec_encoder(code) for _ in range(count)], threading, "11")
    definitions = [jscc.fec_decoder(code) for _ in range(count)]
    soft = channel(through(encoder, bits, blocks.vector_sink_b()))
    decoded = through(fec.extended_decoder(definitions, threading), soft, blocks.vector_sink_b())
    assert np.array_equal(decoded, bits)
    assert sum(each.frames() - each.failed_frames() for each in definitions) == 3


def test_the_tagged_blocks_take_our_definitions(link):
    code, bits, channel = link
    encoder = fec.extended_tagged_encoder(jscc.fec_encoder(code), "11", "packet_len")
    decoder = fec.extended_tagged_decoder(jscc.fec_decoder(code), lentagname="packet_len")
    soft = channel(through(encoder, bits, blocks.vector_sink_b(), packet=True))
    assert np.array_equal(through(decoder, soft, blocks.vector_sink_b(), packet=True), bits)


def test_a_tagged_packet_of_a_wrong_length_is_dropped_alone(link):
    code, bits, channel = link
    soft = channel(encoded(jscc.fec_encoder(code), bits) > 0)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    lengths = [tag(0, "packet_len", 100), tag(100, "packet_len", len(soft))]
    graph.connect(vector_source(np.r_[soft[:100], soft], lengths),
                  fec.tagged_decoder(jscc.fec_decoder(code), 4, 1, "packet_len"), sink)
    run(graph)
    assert np.array_equal(sink.data(), bits)


def answers(block, packets):
    graph, store = gr.top_block(), blocks.message_debug()
    graph.msg_connect(block, "out", store, "store")
    with running(graph):
        for values in packets:
            block.to_basic_block()._post(pmt.intern("in"),
                                         pmt.cons(pmt.PMT_NIL, pmt.to_pmt(values)))
        wait_until(lambda: store.num_messages() == len(packets), 20)
    return [np.frombuffer(data, np.uint8) for _, data in stored_pdus(store)]


def test_the_async_blocks_take_our_definitions(link):
    code, bits, channel = link
    soft = channel(*answers(fec.async_encoder(jscc.fec_encoder(code)), [bits]))
    assert np.array_equal(*answers(fec.async_decoder(jscc.fec_decoder(code)), [soft]), bits)


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("payload, symbols", [(504, 1040), (512, 1024), (200, 616), (88, 600)])
@pytest.mark.parametrize("frames", [1, 3, 7])
def test_async_packets_of_a_wrong_length_and_as_long_as_the_mtu(packed, payload, symbols, frames):
    code, mtu = jscc.irregular_ldpc(payload, symbols, {3: 1}), frames * payload // 8
    bits = np.random.default_rng(0).integers(0, 2, 8 * mtu, np.uint8)
    sent = np.packbits(bits) if packed else bits
    encoder = fec.async_encoder(jscc.fec_encoder(code), packed, False, False, mtu)
    short, word, other, again = answers(encoder, [sent[:5], sent, sent[:-3], sent])
    assert len(short) == len(other) == 0 and np.array_equal(word, again)

    soft = np.float32(np.unpackbits(word) if packed else word) - 0.5
    definition = jscc.fec_decoder(code)
    decoder = fec.async_decoder(definition, packed, False, mtu)
    short, first, other, second = answers(decoder, [soft[:100], soft, soft[:-40], soft])
    assert np.array_equal(first, sent) and np.array_equal(second, sent)
    assert not short.any() and not other.any() and definition.failed_frames() == 2
    assert packed or len(short) == len(other) == 0

    tagged = fec.tagged_decoder(jscc.fec_decoder(code), 4, 1, "packet_len", mtu)
    assert np.array_equal(through(tagged, soft, blocks.vector_sink_b(), packet=True), bits)


@pytest.mark.parametrize("name", ["gmac-p0.1-var1-short", "rcm-uniform"])
def test_gr_fec_gets_only_binary_codes_for_one_user(name):
    for definition in (jscc.fec_encoder, jscc.fec_decoder):
        with pytest.raises(ValueError, match="one user that sends"):
            definition(jscc.load_code(name))
