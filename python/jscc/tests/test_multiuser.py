# SPDX-License-Identifier: GPL-3.0-or-later
"""RCM for many users: independent, correlated and in clusters."""

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from gnuradio.jscc.codes.published import CIS_MATRICES
from hypothesis import given, settings
from hypothesis import strategies as st
from streams import run, tags_of

PAIR = [[3, 4, 5, 8], [5, 8, 3, 4]]
hidden = jscc.source_model.hidden


@pytest.fixture(scope="module")
def codes():
    return {"plain": jscc.rcm_mac([1200, 2400, 1200, 2400], 2400, [2, 3, 4, 8], 96, 1, 3),
            "paired": jscc.rcm_mac([1200, 2400, 1200, 2400], 2400, [3, 4, 5, 6], 240, 3, 3,
                                   paired=True, channel=26),
            "clusters": jscc.rcm_cis([2000, 4000], 2400, PAIR, 180, 3, 4, channel=21)}


def decodes(code, channel, **options):
    bits, samples, told = jscc.draw_trial(code, channel, with_state=True, **options)
    frame = jscc.frame_decoder(code).decode(samples, **told)
    assert all(np.array_equal(got, sent) for got, sent, ok in zip(frame.bits, bits, frame.ok) if ok)
    return frame.ok


@settings(max_examples=20)
@given(st.lists(st.integers(50, 200), min_size=2, max_size=9), st.booleans(),
       st.sampled_from(["separated", "balanced", "published"]), st.integers(0, 99))
def test_energy_goes_by_rate_and_all_comes_back(halves, paired, construction, seed):
    sizes = [2 * half for half in halves]
    code = jscc.code_from_json(jscc.rcm_mac(sizes, sum(sizes), [2, 3, 7], paired=paired, crc_bits=0,
                                            construction=construction, seed=seed).to_json())
    frames = [jscc.draw_trial(code, frame=frame)[0] for frame in range(10)]
    energies = [np.mean([code.encode(user, bits[user]) ** 2 for bits in frames])
                for user in range(code.users)]
    assert energies == pytest.approx(np.divide(sizes, sum(sizes)), rel=0.2)
    assert all(decodes(code, np.inf))


def test_256_users_decode():
    assert all(decodes(jscc.rcm_mac(112, 10000, [2, 3, 4, 8], 512, 1, 3, users=256), 25.0))


@pytest.mark.parametrize("name", ["plain", "paired", "clusters"])
def test_a_user_who_is_off_is_not_ok_and_the_rest_decode(codes, name):
    assert decodes(codes[name], 27.0, gains=[1, 0, 1, 1]) == [True, False, True, True]
    assert decodes(codes[name], 27.0, gains=[0, 0, 0, 0]) == [False] * 4
    assert all(decodes(codes[name], 27.0, gains=[0.6 + 0.8j] * 4))


def test_one_bad_frame_does_not_condemn_the_others(codes):
    code = codes["plain"]
    bits = jscc.draw_trial(code)[0]
    signals = [code.encode(user, bits[user]) for user in range(4)]
    # The same graph with no CRC lets user 2 send a wrong one.
    bare = jscc.rcm_mac([1216, 2416, 1216, 2416], 2400, [2, 3, 4, 8], 96, 1, 3, crc_bits=0)
    signals[2] = bare.encode(2, [*bits[2], *[0] * 16])
    assert jscc.frame_decoder(code).decode([sum(signals)], 2e-3).ok == [True, True, False, True]


def test_a_paired_code_takes_fading_and_fixed_complex_gains(codes):
    code, gains = codes["paired"], [1, 0.8j, -1.2, 0.7 - 0.7j]
    assert all(decodes(code, jscc.channel_model.rayleigh(27)))
    assert all(decodes(code, np.inf, gains=gains))
    _, samples = jscc.draw_trial(code, 25.0, gains=gains)
    frame = jscc.frame_decoder(code).decode(samples, gains=gains)
    assert all(frame.ok) and frame.noise_variance[0] == pytest.approx(10 ** -2.5, rel=0.15)


@pytest.mark.parametrize("name", ["plain", "clusters"])
def test_other_codes_refuse_unequal_gains(codes, name):
    with pytest.raises(ValueError, match="needs equal gains"):
        decodes(codes[name], 27.0, gains=[1, 0.5, 1, 1])
    with pytest.raises(ValueError, match="needs equal gains"):
        jscc.joint_decoder(codes[name], gain_inputs=True)


def test_the_correlation_is_learnt(codes):
    code = codes["clusters"]
    _, samples = jscc.draw_trial(code, 27.0, 0.02)
    frame = jscc.frame_decoder(code, learn_source=True).decode(samples)
    assert all(frame.ok) and frame.source.disagreement == pytest.approx(2 * 0.02 * 0.98, rel=0.2)


def test_users_with_different_laws_are_not_learnt_as_one():
    code = jscc.rcm_mac(4000, 2000, [1, 1, 2, 4], 100, p0=0.95)
    law = np.outer([0.95, 0.05], [0.05, 0.95]).ravel()
    assert jscc.count_errors(code, 1, source=law, assumed_source=law,
                             learn_source=True).frame_errors == 0


def test_known_bits_help_the_others(codes):
    bits, samples = jscc.draw_trial(codes["plain"], 19.0)
    decode = jscc.frame_decoder(codes["plain"]).decode
    assert not any(decode(samples, 0.0126).ok)
    assert all(decode(samples, 0.0126, known={1: bits[1], 3: bits[3]}).ok)


@pytest.mark.parametrize("rate, p, users", CIS_MATRICES)
def test_each_published_matrix_works_above_the_separation_limit(rate, p, users):
    code = jscc.published_cis(rate, p, users)
    assert code.rate == pytest.approx(code.separation_limit()) == rate * users / 2
    counts = jscc.count_errors(code, 1, code.channel().parameter + 3, max_iterations=30)
    assert counts.bit_errors < 0.01 * counts.bits


@pytest.mark.parametrize("users", [5, 6])
def test_larger_clusters(users):
    weights = [np.roll([1, 2, 3, 5, 8, 12], user) for user in range(users)]
    assert all(decodes(jscc.rcm_cis(600, 600, weights, 40, 2, 4), 35.0))


@pytest.mark.parametrize("build, message", [
    (lambda: jscc.rcm_cis(900, 400, [[3, 4, 5, 8]] * 2), "cannot tell the users apart"),
    (lambda: jscc.rcm_cis(900, 400, [[1, 2, 3]] * 7), "from 2 to 6"),
    (lambda: jscc.rcm_cis(900, 400, [[1, 2, 3], [2, 1]]), "must be equal"),
    (lambda: jscc.rcm_mac(100, 9000, [2, 3], users=257), "users is 257"),
    (lambda: jscc.rcm_mac(900, 900, [2, 3], channel=jscc.channel_model.rayleigh(20)), "paired"),
    (lambda: jscc.rcm_mac(900, 900, [1, 2, 3, 4, 5, 6], paired=True,
                          channel=jscc.channel_model.rayleigh(20)), "the most is 5")])
def test_refusals_give_the_limit(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_limits():
    assert jscc.rayleigh_mac_capacity(22.53, [1] * 8) == pytest.approx(3.7, abs=0.003)
    assert jscc.limits(0.001, 18.62, users=3, cluster=3)["shared_separation_limit"] == (
        pytest.approx([9], abs=0.01))
    assert jscc.limits(snr=22.25, users=128, cluster=1)["shared_separation_limit"] == (
        pytest.approx([3.7], abs=0.003))
    assert hidden(0.01, 2, 12).entropy() == pytest.approx(6 + 6 * jscc.binary_entropy(0.0198))


@pytest.mark.parametrize("merged, summed, packed", [(True, True, True), (False, False, False)])
def test_the_bank_equals_the_encoders(codes, merged, summed, packed):
    code, graph = codes["plain"], gr.top_block()
    source = jscc.correlated_source(code, frames=3, packed=packed, merged=merged)
    bank = jscc.encoder_bank(code, packed, merged=merged, summed=summed, gains=[1, 2, 0, -1])
    for port in range(1 if merged else 4):
        graph.connect((source, port), (bank, port))
    sinks = [blocks.vector_sink_f() for _ in range(1 if summed else 4)]
    for port, sink in enumerate(sinks):
        graph.connect((bank, port), sink)
    run(graph)
    frames = [jscc.draw_trial(code, frame=frame)[0] for frame in range(3)]
    each = [gain * np.concatenate([code.encode(user, bits[user]) for bits in frames])
            for user, gain in enumerate([1, 2, 0, -1])]
    assert np.allclose([sink.data() for sink in sinks], [sum(each)] if summed else each, atol=1e-5)


def test_merged_streams_count_each_user(codes):
    code, graph, gains = codes["clusters"], gr.top_block(), [1, 1, 0, 1]
    source = jscc.correlated_source(code, frames=4, merged=True)
    decoder = jscc.joint_decoder(code, gains=gains, merged=True)
    counter, sink = jscc.error_counter(code, merged=True), blocks.vector_sink_b()
    graph.connect(source, jscc.encoder_bank(code, merged=True, summed=True, gains=gains),
                  jscc.gmac_channel(1, 27), decoder, (counter, 1))
    graph.connect(source, counter)
    graph.connect(decoder, sink)
    run(graph)
    assert [counter.frame_errors(user) for user in range(4)] == [0, 0, 4, 0]
    assert counter.undetected_errors() == 0
    assert tags_of(sink)[0][1]["users_ok"] == [True, True, False, True]


def test_the_designer_searches_a_matrix():
    code = jscc.design("rcm-cis", 0.005, rate=3, symbols=512, fer=0.2).code
    assert code.rate == 3 and code.separation_limit(channel=code.channel().parameter - 4) < 3
    assert jscc.count_errors(code, 100, seed=9).frame_errors <= 25


def test_a_sweep_along_p_keeps_the_hidden_source(codes):
    sweep = jscc.simulate(codes["clusters"], p=[0.001, 0.05], max_frames=4)
    assert list(sweep["p"]) == [0.001, 0.05] and list(sweep["fer"]) == [0, 1]
