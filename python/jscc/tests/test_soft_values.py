# SPDX-License-Identifier: GPL-3.0-or-later
"""Priors, LLRs in and out, and functions as the source."""

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from streams import run, tags_of, trials, vector_source

CODES = {
    "gmac": lambda: jscc.load_code("gmac-p0.1-var1-short"),
    "uep": lambda: jscc.load_code("uep-p0.1-bsc0.01-short"),
    "ra": lambda: jscc.repeat_accumulate(2000, {3: 0.75, 13: 0.25}, {1: 0.05, 2: 0.45, 3: 0.5}),
    "ldpc": lambda: jscc.irregular_ldpc(1024 - 16, 2048, {3: 1}, channel=2.5, lifting=64),
    "rcm": lambda: jscc.load_code("rcm-uniform"),
    "rcm-markov": lambda: jscc.load_code("rcm-markov-s1"),
    "rcm-mac": lambda: jscc.rcm_mac([2000, 4000], 2000, [2, 3, 4, 8], 60),
    "rcm-cis": lambda: jscc.rcm_cis(3000, 1200, [[2, 3, 4, 8], [3, 2, 4, 8]], 60),
}


@pytest.fixture(scope="module", params=CODES)
def code(request):
    return CODES[request.param]()


@pytest.fixture(scope="module")
def pair():
    return CODES["ra"]()


def flipped_copy(llrs, p=0.1):
    return [2 * np.arctanh((1 - 2 * p) * np.tanh(each / 2)) for each in llrs[::-1]]


def signs(bits):
    return 2 * np.asarray(bits, np.float32) - 1


def hopeless(code):
    channel = 8.0 if code.family.startswith("rcm") else -4.0
    return jscc.draw_trial(code, channel, with_state=True)


@pytest.mark.parametrize("size", [30, 1e30, np.inf])
def test_sure_priors_decide_a_hopeless_frame(code, size):
    bits, samples, state = hopeless(code)
    decoder = jscc.frame_decoder(code, max_iterations=30)
    assert not any(decoder.decode(samples, **state).ok)
    priors = {user: size * signs(own) for user, own in enumerate(bits)}
    assert all(map(np.array_equal, decoder.decode(samples, priors=priors, **state).bits, bits))


def test_priors_of_nan_say_nothing(code):
    _, samples, state = hopeless(code)
    decoder = jscc.frame_decoder(code, max_iterations=5, soft_output=True)
    nothing = {0: np.full(code.source_bits(0), np.nan)}
    assert np.allclose(decoder.decode(samples, priors=nothing, **state).llrs[0],
                       decoder.decode(samples, **state).llrs[0], atol=0.05)


@pytest.mark.parametrize("fails", [False, True])
def test_the_llrs_agree_with_the_bits(code, fails):
    _, samples, state = hopeless(code) if fails else jscc.draw_trial(code, 30.0, with_state=True)
    frame = jscc.frame_decoder(code, max_iterations=20, soft_output=True).decode(samples, **state)
    assert all(frame.ok) != fails
    for bits, llrs in zip(frame.bits, frame.llrs):
        assert llrs.dtype == np.float32 and np.all(llrs * signs(bits) > -0.02)


@pytest.mark.parametrize("name", ["gmac-p0.1-var1", "ra-p0.1-rate0.475", "rcm-uniform"])
def test_two_decibels_under_the_target_the_llrs_predict_the_errors(name):
    code = jscc.load_code(name)
    bits, samples, state = jscc.draw_trial(code, code.channel().parameter - 2, with_state=True)
    frame = jscc.frame_decoder(code, soft_output=True).decode(samples, **state)
    predicted = np.sum(1 / (1 + np.exp(np.abs(np.concatenate(frame.llrs)))))
    assert 1 / 1.5 < predicted / np.sum(np.not_equal(frame.bits, bits)) < 1.5


def test_llrs_decode_as_their_samples_do(pair):
    bits, samples = jscc.draw_trial(pair, 1.0)
    variance, decoder = pair.noise_variance(1.0), jscc.frame_decoder(pair)
    llrs = [2 * each / variance for each in samples]
    frame = decoder.decode_llrs(llrs)
    assert all(frame.ok) and frame.iterations == decoder.decode(samples, variance).iterations
    for scale in (1e-6, 0.1, 30, 1e6):
        frame = decoder.decode_llrs([scale * each for each in llrs], estimate_scale=True)
        assert all(frame.ok) and np.array_equal(frame.bits, bits)


def test_infinite_llrs_are_sure_and_nan_is_unknown(pair):
    bits, _ = jscc.draw_trial(pair)
    llrs = [np.inf * pair.encode(user, bits[user]) for user in (0, 1)]
    for each in llrs:
        each[::5] = np.nan
    frame = jscc.frame_decoder(pair).decode_llrs(llrs)
    assert all(frame.ok) and np.array_equal(frame.bits, bits)


def test_many_frames_decode_as_each_does(pair):
    frames = [jscc.draw_trial(pair, snr, frame=index)[1] for index, snr in enumerate([1, -5, 1])]
    together, decoder = jscc.frame_decoder(pair).decode_many(frames), jscc.frame_decoder(pair)
    assert [all(frame.ok) for frame in together] == [True, False, True]
    for frame, samples in zip(together, frames):
        assert np.array_equal(frame.bits, decoder.decode(samples).bits)


def test_flip_as_a_function_decodes_as_the_built_in_one():
    code = jscc.load_code("ra-p0.1-rate0.475")
    snr = code.channel().parameter
    built_in = jscc.count_errors(code, 2, snr)
    function = jscc.count_errors(code, 2, snr + 0.05, assumed_source=flipped_copy)
    assert function.frame_errors == 0 and function.iterations <= built_in.iterations


def test_a_function_sees_the_bits_in_their_order_and_not_its_own_message(code):
    bits, samples, state = jscc.draw_trial(code, 30.0, with_state=True)
    seen = []

    def genie(llrs):
        seen.append([each.copy() for each in llrs])
        return [np.inf * signs(own) for own in bits]

    frame = jscc.frame_decoder(code, source=genie).decode(samples, **state)
    assert all(frame.ok) and [len(each) for each in seen[0]] == [len(own) for own in bits]
    seen.clear()
    silence = [1e-3 * each for each in samples]
    jscc.frame_decoder(code, 2, source=genie).decode(silence, 1e6)
    assert np.abs(seen[-1][0]).max() < 1


@pytest.mark.parametrize("fault, error, message", [
    (lambda llrs: 1 / 0, ZeroDivisionError, "division"),
    (lambda llrs: None, ValueError, "source"),
    (lambda llrs: llrs[:1], ValueError, "2 user"),
    (lambda llrs: [each[1:] for each in llrs], ValueError, "1999 LLRs")])
def test_a_faulty_function_leaves_the_decoder_usable(pair, fault, error, message):
    _, samples = jscc.draw_trial(pair, 1.0)
    functions = [fault]
    decoder = jscc.frame_decoder(pair, source=lambda llrs: functions[-1](llrs))
    with pytest.raises(error, match=message):
        decoder.decode(samples)
    functions.append(flipped_copy)
    assert all(decoder.decode(samples).ok)


def test_what_does_not_fit_is_refused_by_name(pair, short):
    _, samples = jscc.draw_trial(pair)
    bwt = jscc.load_code("bwt-s1")
    for call, message in [
            (lambda: jscc.frame_decoder(pair).decode(samples, priors={1: [0.0]}), "has 1 LLRs"),
            (lambda: jscc.frame_decoder(pair).decode(samples, priors={2: [0.0]}), "user"),
            (lambda: jscc.frame_decoder(pair).decode_llrs([[1.0], [1.0]]), str(len(samples[0]))),
            (lambda: jscc.frame_decoder(short).decode_llrs([np.ones(short.symbols(0))]), "gmac"),
            (lambda: jscc.frame_decoder(pair, 9, True, flipped_copy), "none to assume"),
            (lambda: jscc.frame_decoder(bwt, soft_output=True), "bwt"),
            (lambda: jscc.frame_decoder(bwt, source=flipped_copy), "bwt")]:
        with pytest.raises(ValueError, match=message):
            call()


def run_block(decoder, inputs):
    graph = gr.top_block()
    for port, values in enumerate(inputs):
        graph.connect(vector_source(np.float32(values)), (decoder, port))
    signature = decoder.output_signature()
    sinks = [blocks.vector_sink_b() if signature.sizeof_stream_item(port) == 1
             else blocks.vector_sink_f() for port in range(signature.min_streams())]
    for port, sink in enumerate(sinks):
        graph.connect((decoder, port), sink)
    run(graph)
    return sinks


@pytest.mark.parametrize("threads", [1, 3])
def test_the_block_takes_llrs_and_priors_and_gives_llrs(pair, threads):
    bits, samples = trials(pair, 4, -1.5)
    llrs = [2 * each / pair.noise_variance(-1.5) for each in samples]
    decoder = jscc.joint_decoder(pair, llr_inputs=True, prior_inputs=[1], soft_output=True,
                                 threads=threads)
    sinks = run_block(decoder, [*llrs, 9 * signs(bits[1])])
    assert decoder.failed_frames() == 0
    for user in (0, 1):
        assert np.array_equal(sinks[user].data(), bits[user])
        assert np.array_equal(np.greater(sinks[2 + user].data(), 0), bits[user])


@pytest.mark.parametrize("threads", [1, 3])
def test_a_function_runs_in_a_threaded_block_and_its_error_is_kept(pair, threads):
    bits, samples = trials(pair, 6, 1.0)
    decoder = jscc.joint_decoder(pair, source=flipped_copy, threads=threads)
    assert np.array_equal(run_block(decoder, samples)[1].data(), bits[1])
    decoder = jscc.joint_decoder(pair, source=lambda llrs: 1 / 0, threads=threads)
    verdicts = [tag["ok"] for _, tag in tags_of(run_block(decoder, samples)[0])]
    assert verdicts == [False] * 6 and "ZeroDivisionError" in decoder.error()
