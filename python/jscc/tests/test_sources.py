# SPDX-License-Identifier: GPL-3.0-or-later
"""Every source with every family and option: a truer model is never worse."""

import numpy as np
import pytest
from gnuradio import jscc

model = jscc.source_model
CHAIN = [[0.95, 0.05], [0.1, 0.9]]
SOURCES = {
    "flip": lambda users: model.flip(0.05, users),
    "iid": lambda users: model.iid(0.8, users),
    "hidden": lambda users: model.hidden(0.03, users),
    "markov": lambda users: model.markov(CHAIN, users=users, p=0.05 * (users > 1)),
    "noisy-markov": lambda users: model.noisy_markov(CHAIN, users=users, p=0.03),
    "samples": lambda users: model.samples(8, -1, [0.1, 0.8, 0.1], users=users),
}
WEIGHTS = [2, 3, 4, 8]
# Each SNR is too low for independent, uniform bits.
CODES = {
    "gmac": (lambda: jscc.load_code("gmac-p0.1-var1-short"), 2.0),
    "uep": (lambda: jscc.load_code("uep-p0.1-bsc0.01-short"), 3.0),
    "ra": (lambda: jscc.repeat_accumulate(2000, {3: 0.75, 13: 0.25}, {1: 0.05, 2: 0.45, 3: 0.5},
                                          users=3), -2.5),
    "ldpc": (lambda: jscc.irregular_ldpc(2000, 4000, {3: 1}), -1.0),
    "rcm": (lambda: jscc.rcm_ldgm(4000, 1200, WEIGHTS, 40), 17.0),
    "rcm-mac": (lambda: jscc.rcm_mac([2000, 2000], 1200, WEIGHTS, 40), 17.0),
    "rcm-cis": (lambda: jscc.rcm_cis(2000, 1200, [WEIGHTS, [4, 8, 2, 3]], 40, source=0.05), 14.0),
}


@pytest.mark.parametrize("kind", SOURCES)
@pytest.mark.parametrize("family", CODES)
def test_the_true_model_beats_its_memoryless_law_and_no_model(family, kind):
    make, snr = CODES[family]
    code = make()
    if code.users == 1 and kind in ("flip", "hidden", "samples"):
        pytest.skip("one user has nothing to be correlated with")
    source = SOURCES[kind](code.users)

    def errors(assumed, **options):
        return jscc.count_errors(code, 3, snr, source, assumed_source=assumed, max_iterations=30,
                                 **options).bit_errors

    ignorant = errors(model.iid(0.5, code.users))
    crude = errors(model.measure(source.generate(80_000)))
    slack = 0.05 * ignorant
    true = errors(source)
    assert true < 0.95 * ignorant and true <= crude + slack
    assert errors(source, learn_source=True) <= true + 3 * slack
    assert errors(source, estimate_noise=True) <= true + 3 * slack
    if code.users > 1 and not family.startswith("rcm"):
        assert errors(source, separate_decoding=True) >= true - slack


def test_close_samples_decode_faster_with_their_model_than_with_flips(long):
    source = SOURCES["samples"](2)
    true, crude = (jscc.count_errors(long, 2, source=source, assumed_source=assumed)
                   for assumed in (source, long.source))
    assert true.frame_errors == 0 and true.iterations < crude.iterations


def test_a_code_on_the_transform_heeds_the_source():
    code = jscc.load_code("bwt-s2")
    source = model.markov(CHAIN)
    told, untold = (jscc.count_errors(code, 2, 18.0, source, assumed_source=assumed)
                    for assumed in (source, code.source))
    assert (told.frame_errors, untold.frame_errors) == (0, 2)


@pytest.mark.parametrize("name", ["gmac-p0.1-var1", "uep-p0.1-bsc0.01", "ra-p0.1-rate0.475"])
def test_equal_users_have_no_lower_limit_than_similar_ones(name):
    code = jscc.load_code(name)
    equal, similar = model.samples(8, 0, [1.0]), model.flip(0.01)
    assert code.rate_limit(source=equal) >= code.rate_limit(source=similar) > code.rate


def test_unequal_payloads_count_in_the_limit():
    source = model.flip(0.01)
    equal, unequal = (jscc.rcm_mac(bits, 4000, WEIGHTS) for bits in ([4000, 4000], [1000, 7000]))
    assert unequal.rate_limit(source=source) < 0.7 * equal.rate_limit(source=source)


def test_noisy_markov_has_the_statistics_that_it_states():
    source = model.noisy_markov(CHAIN, users=3, p=0.1)
    assert model.measure(source.generate(400_000)).law == pytest.approx(source.law, abs=0.01)
    assert model.from_json(source.to_json()) == source == eval("jscc." + repr(source))
    memoryless = model.noisy_markov([[0.5, 0.5]] * 2, users=3, p=0.1)
    assert memoryless.entropy() == pytest.approx(model.hidden(0.1, 3).entropy(), abs=0.005)
    assert source.with_p(0).entropy() == pytest.approx(model.markov(CHAIN).entropy(), abs=0.005)
    with pytest.raises(ValueError, match="p is 2"):
        model.noisy_markov(CHAIN, p=2)


@pytest.mark.parametrize("family", ["gmac", "ra", "rcm-cis"])
def test_noisy_markov_is_learnt(family):
    make, snr = CODES[family]
    code = make()
    bits, samples, state = jscc.draw_trial(code, snr + 6, SOURCES["noisy-markov"](code.users),
                                           with_state=True)
    start = model.noisy_markov([[0.8, 0.2], [0.2, 0.8]], users=code.users, p=0.1)
    frame = jscc.frame_decoder(code, learn_source=True, source=start).decode(samples, **state)
    assert np.array_equal(frame.bits, bits) and frame.source.kind == "noisy-markov"
    assert frame.source.parameter == pytest.approx(0.03, abs=0.02)
    assert frame.source.transitions[0][0] == pytest.approx(0.95, abs=0.04)
