# SPDX-License-Identifier: GPL-3.0-or-later
"""precision alone chooses a frame's way through a decoder."""

import numpy as np
import pytest
from gnuradio import jscc
from streams import decode_stream, trials

PRESETS = ["packet-256", "packet-2048", "gmac-p0.1-var1-short", "uep-p0.1-bsc0.01-short"]


def unstructured():
    random = np.random.default_rng(0)
    columns = [random.choice(300, 3, replace=False) for _ in range(600)]
    checks = [[column for column in range(600) if row in columns[column]] for row in range(300)]
    return jscc.matrix_code([jscc.parity_check_matrix(600, checks)], channel=2.5)


@pytest.fixture(scope="module", params=[*PRESETS, "unstructured"])
def code(request):
    return unstructured() if request.param == "unstructured" else jscc.load_code(request.param)


def outcomes(code, priors=None, **options):
    decoder, found = jscc.frame_decoder(code, **options), []
    for number in range(30):
        _, samples, state = jscc.draw_trial(code, frame=number, with_state=True)
        frame = decoder.decode(samples, **state, priors=priors)
        found.append((frame.iterations, frame.ok, np.concatenate(frame.bits).tobytes()))
    return found


@pytest.mark.parametrize("precision", ["auto", 8, 16])
def test_no_other_option_changes_the_way(code, precision):
    plain = outcomes(code, precision=precision)
    assert sum(all(ok) for _, ok, _ in plain) >= 24
    assert outcomes(code, precision=precision, soft_output=True) == plain
    assert outcomes(code, {0: np.zeros(code.source_bits(0))}, precision=precision) == plain
    limited = outcomes(code, precision=precision, max_iterations=39)
    assert all(one == other for one, other in zip(plain, limited) if one[0] < 39)


def test_each_precision_is_what_it_says(code):
    _, samples, state = jscc.draw_trial(code, with_state=True)

    def after_one_iteration(precision):
        decoder = jscc.frame_decoder(code, 1, soft_output=True, precision=precision)
        return decoder.decode(samples, **state).llrs[0]

    narrow, wide = after_one_iteration(8), after_one_iteration(16)
    assert not np.array_equal(narrow, wide) and np.corrcoef(narrow, wide)[0, 1] > 0.95
    assert outcomes(code, precision=8) != outcomes(code, precision=16)


@pytest.mark.parametrize("precision", ["auto", 8, 16])
def test_a_batch_fails_as_its_frames_do_alone(precision):
    code = unstructured()
    frames = [jscc.draw_trial(code, 1.0, frame=number)[1] for number in range(40)]
    decoder = jscc.frame_decoder(code, 50, soft_output=True, precision=precision)
    together = decoder.decode_many(frames, 0.8)
    assert 0 < sum(frame.ok[0] for frame in together) < 40
    for samples, frame in zip(frames, together):
        alone = decoder.decode(samples, 0.8)
        assert np.array_equal(alone.llrs, frame.llrs) and alone.iterations == frame.iterations
        assert frame.ok[0] or frame.iterations == 50


def test_priors_count_in_eight_bits():
    code = jscc.load_code("packet-256")
    bits, samples = jscc.draw_trial(code, -3.0)
    decoder, variance = jscc.frame_decoder(code, precision=8), code.noise_variance(-3)
    assert decoder.decode(samples, variance).ok == [False]
    assert decoder.decode(samples, variance, priors={0: 6.0 * bits[0] - 3}).ok == [True]


def test_the_block_and_the_simulator_take_it(short, command):
    bits, samples = trials(short, 3, 5.0)
    sinks = decode_stream(jscc.joint_decoder(short, precision=16), samples)
    assert np.array_equal([sink.data() for sink in sinks], bits)
    line = "simulate packet-256 --max-frames 20 -o sweep.csv"
    assert command(f"{line} --precision 8")[0] == 0
    assert "precision is 8 there" in command(line)[2]


@pytest.mark.parametrize("name", ["rcm-cis-2users", "rcm-mac-8users-rayleigh", "rcm-uniform"])
def test_rcms_short_cuts_end_where_the_floats_do(name):
    code = jscc.load_code(name)
    bits, samples, state = jscc.draw_trial(code, with_state=True)

    def both(iterations):
        return [jscc.frame_decoder(code, iterations, soft_output=True, precision=each)
                .decode(samples, **state) for each in ("auto", 16)]

    assert all(np.array_equal(frame.bits, bits) for frame in both(200))
    assert not np.array_equal(*(frame.llrs for frame in both(8)))


@pytest.mark.parametrize("name, number", [
    ("rcm-cis-4users-v2", 3),  # Its first phase leads to a trap.
    ("rcm-mac-8users-rayleigh", 14)])  # Its CRC fails at the early try.
def test_a_short_cut_that_fails_loses_no_frame(name, number):
    code = jscc.load_code(name)
    bits, samples, state = jscc.draw_trial(code, seed=11, frame=number, with_state=True)
    frame = jscc.frame_decoder(code).decode(samples, **state)
    assert all(frame.ok) and np.array_equal(frame.bits, bits)


def test_what_cannot_be_done_is_refused():
    with pytest.raises(ValueError, match="'auto', 8 or 16"):
        jscc.frame_decoder(jscc.load_code("packet-256"), precision=12)
    for code, options in ((jscc.rcm_cis(100, 120, [[1, 2], [2, 1]], 12), {}),
                          (unstructured(), {"learn_source": True})):
        with pytest.raises(ValueError, match="no 8-bit decoder"):
            jscc.frame_decoder(code, precision=8, **options)
