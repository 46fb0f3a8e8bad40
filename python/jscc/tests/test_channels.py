# SPDX-License-Identifier: GPL-3.0-or-later
"""Fading and impulses: their statistics, and decoding with and without their state."""

import math
import pickle

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from scipy import stats
from streams import forked_chain, run

models = jscc.channel_model
ITEMS = 400000


def outputs_of(block, kinds, levels):
    """What a block puts out for a constant on each input."""
    graph = gr.top_block()
    for port, level in enumerate(levels):
        source = blocks.vector_source_c if kinds[0] == "c" else blocks.vector_source_f
        graph.connect(source([level] * ITEMS), (block, port))
    sinks = [blocks.vector_sink_c() if kind == "c" else blocks.vector_sink_f() for kind in kinds]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    run(graph)
    return [np.array(sink.data()) for sink in sinks]


def test_fading_is_rayleigh_independent_and_what_it_reports():
    def make():
        return jscc.gmac_channel(2, 20, [1, 2], complex_symbols=True, seed=3, fading=True)
    received, first, second = outputs_of(make(), "ccc", [1, 1j])
    assert stats.kstest(abs(first) ** 2, "expon").pvalue > 1e-3
    assert stats.kstest(abs(second) ** 2 / 4, "expon").pvalue > 1e-3
    assert max(abs(np.mean(each)) for each in (first, first ** 2, first * second.conj() / 2,
                                               first[1:] * first[:-1].conj())) < 0.01
    assert np.var((received - first - 1j * second).real) == pytest.approx(0.02, rel=0.01)
    assert np.array_equal(received, outputs_of(make(), "c", [1, 1j])[0])
    with pytest.raises(ValueError, match="fading needs complex"):
        jscc.gmac_channel(1, 20, fading=True)


POISSON = stats.poisson.pmf(range(4), 0.3)


@pytest.mark.parametrize("model, shares, powers, memory", [
    (models.impulsive(10, 0.05, 500), [0.95, 0.05], [1, 500], 0),
    (models.class_a(10, 0.3, 0.1), POISSON, 1 + np.arange(4) / 0.03, 0),
    (models.markov_middleton(10, 0.3, 0.1, 0.9), POISSON / POISSON.sum(), 1 + np.arange(4) / 0.03,
     0.9)])
def test_impulses_follow_their_formulas(model, shares, powers, memory):
    assert pickle.loads(pickle.dumps(model)) == model
    noise, variances = outputs_of(jscc.impulsive_channel(model, seed=1), "ff", [0])
    assert stats.kstest(noise / np.sqrt(variances), "norm").pvalue > 1e-3
    for share, power in zip(shares, powers):
        spread = math.sqrt(share * (1 + memory) / (1 - memory) / ITEMS)
        assert np.isclose(variances, 0.1 * power).mean() == pytest.approx(share, abs=4 * spread)
    assert np.corrcoef(variances[1:], variances[:-1])[0, 1] == pytest.approx(memory, abs=0.01)
    assert np.array_equal(noise, outputs_of(jscc.impulsive_channel(model, seed=1), "f", [0])[0])


def test_a_model_can_be_replaced():
    block = jscc.impulsive_channel(models.impulsive(10, 0.05, 500), complex_symbols=True)
    block.set_model(models.impulsive(0, 1, 4))
    assert np.var(outputs_of(block, "cf", [0])[0].imag) == pytest.approx(4, rel=0.02)
    with pytest.raises(ValueError, match="of kind awgn"):
        block.set_model(models.awgn(3))


def test_capacities_average_over_the_states():
    assert models.impulsive(10, 0.25, 10).capacity() == pytest.approx(
        0.75 * jscc.gaussian_capacity(10) + 0.25 * jscc.gaussian_capacity(0))
    # Rate 1/2 in fast Rayleigh fading takes an Eb/N0 of 1.83 dB.
    assert models.rayleigh(1.83).binary_capacity() == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("model, hit, memory", [
    (models.impulsive(26.3, 0.01, 500), 0.01, 0),
    (models.markov_middleton(26.3, 0.02, 0.1, 0.9), 0.02, 0.9)])
def test_the_rcm_decoder_fits_the_mixture(model, hit, memory):
    code = jscc.load_code("rcm-impulsive")
    _, samples = jscc.draw_trial(code, model)
    frame = jscc.frame_decoder(code).decode(samples)
    (found,) = frame.impulses
    assert frame.ok == [True]
    assert frame.noise_variance[0] == pytest.approx(model.noise_variance(), rel=0.1)
    assert (found.hit, found.power) == pytest.approx((hit, 500), rel=0.45)
    assert found.memory == pytest.approx(memory, abs=0.1)
    assert jscc.frame_decoder(code, learn_impulses=False).decode(samples).ok == [False]


def test_bursts_cost_less_than_as_many_single_impulses():
    code = jscc.load_code("rcm-impulsive")
    errors = [jscc.count_errors(code, 8, models.markov_middleton(25, 0.01, 0.2, memory))
              .frame_errors for memory in (0.9, 0)]
    assert errors[0] + 4 <= errors[1]


@pytest.mark.parametrize("name, snr_db", [("ra-p0.1-rate0.475", -1.1), ("gmac-p0.1-var1", 3.6),
                                          ("uep-p0.1-bsc0.01-short", 7.5)])
def test_binary_families_learn_impulses_too(name, snr_db):
    code, model = jscc.load_code(name), models.impulsive(snr_db, 0.01, 500)
    assert jscc.count_errors(code, 4, model).frame_errors == 0
    assert jscc.count_errors(code, 2, model, learn_impulses=False).frame_errors == 2
    assert jscc.count_errors(code, 4, models.rayleigh(snr_db + 8)).frame_errors == 0


@pytest.mark.parametrize("name", ["rcm-rayleigh", "rcm-impulsive-known", "rcm-impulsive"])
def test_flowgraphs_carry_the_state_to_the_decoder(name):
    code = jscc.load_code(name)
    graph = forked_chain(code, code.channel().parameter + 0.5, 6)
    run(graph)
    assert (graph.counter.frames(), graph.counter.frame_errors()) == (6, 0)


def test_a_sweep_keeps_or_replaces_the_kind_of_channel(gr_jscc):
    assert jscc.simulate("rcm-rayleigh", [25, 29], max_frames=2)["fer"].tolist() == [1, 0]
    result = gr_jscc("simulate", "rcm-rayleigh", "--snr", 26, "--max-frames", 2, "--channel",
                     "impulsive:0.001:100:known", "--json")
    assert '"frame_errors": 0' in result.stdout


@pytest.mark.parametrize("name", ["gmac-p0.1-var1-short", "ra-p0.1-3users", "rcm-mac-8users",
                                  "rcm-cis-2users"])
def test_a_channel_takes_its_users_and_their_energy_from_a_code(name):
    code = jscc.load_code(name)
    channel = jscc.gmac_channel(code, 12)
    assert len(channel.gains()) == code.users // code.channels
    assert channel.noise_variance() == code.noise_variance(12)
