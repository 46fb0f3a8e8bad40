# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio layer, through GNU Radio's channel model."""

import hashlib

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from gnuradio.jscc.transfer.bridges import through
from streams import run, tags_of, vector_source


def transmit(code, frames, rate=4, first=0, users=None, **options):
    """Samples per user, their power, and the bits per frame."""
    users = range(code.users) if users is None else users
    shapers = [jscc.modulator(code, user, rate, **options) for user in users]
    bits = [jscc.draw_trial(code, frame=frame)[0] for frame in range(frames)]
    return ([np.concatenate([shaper.modulate(code.encode(user, each[user]), first + frame)
                             for frame, each in enumerate(bits)])
             for user, shaper in zip(users, shapers)], sum(each.power for each in shapers), bits)


def impaired(signals, power, snr_db, rate=4, **options):
    channel = jscc.radio_channel(len(signals), snr_db, power, rate, **options)
    return np.concatenate(list(through(channel, [iter([each]) for each in signals], 4096)))


def find(code, samples, rate=4, **options):
    receiver = jscc.demodulator(code, samples_per_symbol=rate, **options)
    return [frame for part in np.array_split(samples, 7) for frame in receiver.push(part)
            ] + receiver.finish()


def verdicts(code, frames):
    decoder = jscc.frame_decoder(code)
    return [decoder.decode([symbols], link.noise_variance, gains).ok
            for link, symbols, gains in frames]


@pytest.mark.parametrize("name", jscc.presets())
def test_overhead_and_amplitude(name):
    code = jscc.load_code(name)
    for user in {0, code.users - 1}:
        shaper, size = jscc.modulator(code, user, amplitude=0.5), code.source_bits(user)
        assert shaper.overhead <= 0.06 or code.symbols(user) < 10000
        for bits in (np.ones(size, np.uint8), np.arange(size) // 3 % 2):
            assert np.abs(shaper.modulate(code.encode(user, bits), 0)).max() <= 0.5


def test_the_waveform_never_changes(short):
    (_, samples), power, _ = transmit(short, 1, 2, first=77)
    assert np.mean(np.abs(samples) ** 2) == pytest.approx(power / 2, rel=0.01)
    signs = np.packbits(samples[8:-8:2].copy().view(np.float32) > 0.123)
    assert hashlib.sha256(signs).hexdigest()[:16] == "6818c856b84debd2"


@pytest.mark.parametrize("rate, level, delay", [(4, 1e-5, 0), (2, 1e4, 54321), (5, 1, 3)])
def test_estimates_under_all_impairments(short, rate, level, delay):
    signals, power, _ = transmit(short, 6, rate, first=(1 << 24) - 3)
    frames = find(short, impaired(signals, power, 6, rate, level=level, delay=delay, dc=3j,
                                  phases=[0, np.pi], clock_ppm=-20), rate)
    links = [link for link, _, _ in frames]
    assert [link.frame - (1 << 24) for link in links] == [-3, -2, -1, 0, 1, 2]
    assert np.mean([link.snr_db for link in links]) == pytest.approx(6, abs=0.4)
    sizes = np.mean([np.abs(link.gains) for link in links], 0)
    assert sizes == pytest.approx([1.154, 0.817], abs=0.03)
    assert np.allclose([link.frequencies for link in links], [0.95e-3, 1.05e-3], atol=2e-5)
    assert np.allclose(np.diff([link.position for link in links]), len(signals[0]) / 6 * (1 - 2e-5),
                       atol=0.15 * rate)
    assert np.all(verdicts(short, frames))


# The SNRs are those at which a told receiver decodes, plus the allowed 1 or 2 dB.
@pytest.mark.parametrize("name, snr_db", [("gmac-p0.1-var1", 5.1), ("rcm-uniform", 25.5),
                                          ("rcm-zeros0.95", 8.5), ("bwt-s1", 16.2)])
def test_presets_decode_through_all_impairments(name, snr_db):
    code = jscc.load_code(name)
    signals, power, _ = transmit(code, 5)
    assert verdicts(code, find(code, impaired(signals, power, snr_db))) == [[True] * code.users] * 5


def test_the_longest_frame_is_held_at_the_lowest_snr():
    code = jscc.load_code("ra-p0.025-rate0.333")
    signals, power, _ = transmit(code, 8, 2, users=[1])
    frames = find(code, impaired(signals, power, -4.5, 2), 2, channel=1)
    assert [link.clock_ppm for link, _, _ in frames] == pytest.approx([20] * 8, abs=2.5)
    assert not find(code, signals[0], 2, channel=0)


def test_loud_data_beside_the_pilots_and_a_wandering_phase():
    code = jscc.rcm_ldgm(9600, 6000, [1] * 6, 300, p0=0.97)
    symbols = code.encode(0, np.random.default_rng(0).integers(0, 2, 9600))
    shaper, random = jscc.modulator(code, 0, 4), np.random.default_rng(1)
    samples = impaired([shaper.modulate(symbols, 0)], shaper.power, 35)
    for wander in (0, 0.002):
        turned = (samples - samples[:1000].mean()) * np.exp(1j * np.cumsum(
            random.normal(0, wander, len(samples))))
        ((_, received, _),) = find(code, turned)
        assert np.mean((received.view(np.float32) - symbols) ** 2) < 2e-3 * np.mean(symbols ** 2)


@pytest.mark.parametrize("name, snr_db", [("rcm-mac-128users", 26), ("rcm-cis-3users", 20)])
def test_codes_that_need_equal_gains_notice_a_silent_user(name, snr_db):
    code = jscc.load_code(name)
    signals, power, _ = transmit(code, 1)
    samples = impaired([sum(signals[1:])], power, snr_db + 3 * (code.users == 3))
    assert verdicts(code, find(code, samples)) == [[False] + [True] * (code.users - 1)]


@pytest.mark.parametrize("dropped", [1, 700, 17616, 40000])
def test_it_is_back_after_dropped_samples(short, dropped):
    signals, power, _ = transmit(short, 9)
    samples, length = impaired(signals, power, 7, delay=0), len(signals[0]) // 9
    cut = 2 * length + 5000
    receiver = jscc.demodulator(short, 0, 4)
    frames = receiver.push(np.delete(samples, slice(cut, cut + dropped))) + receiver.finish()
    good = {link.frame for (link, _, _), ok in zip(frames, verdicts(short, frames)) if all(ok)}
    assert good >= {0, 1, *range((cut + dropped) // length + 1, 9)}
    assert receiver.lost_frames() == 9 - len(frames)


@pytest.mark.parametrize("kind", ["noise", "dc", "zeros", "tone", "nan"])
def test_no_signal_gives_no_frame_and_spoils_none(short, kind):
    count = 1 << 20
    junk = {"noise": np.random.default_rng(0).standard_normal(2 * count).view(complex),
            "tone": np.exp(0.01j * np.arange(count))}.get(
                kind, np.full(count, {"dc": 0.3, "nan": np.nan}.get(kind, 0)))
    signals, _, _ = transmit(short, 2)
    frames = find(short, np.concatenate([junk, np.zeros(9000), sum(signals)]))
    assert verdicts(short, frames) == [[True, True]] * 2


def link_graph(code, snr_db, frames, coherent=False, **impairments):
    graph = gr.top_block()
    source, counter = jscc.correlated_source(code, frames=frames), jscc.error_counter(code)
    streams, sharing = jscc.has_gain_streams(code), code.users // code.channels
    decoder = jscc.joint_decoder(code, complex_symbols=True, gain_inputs=streams)
    graph.sink = blocks.vector_sink_c()
    for index in range(code.channels):
        receiver = jscc.radio_receiver(code, index, coherent=coherent)
        users = range(index, index + sharing)
        power = sum(jscc.modulator(code, user).power for user in users)
        channel = jscc.radio_channel(sharing, snr_db, power, seed=index, **impairments)
        graph.connect(channel, receiver, (decoder, index))
        for port, user in enumerate(users):
            sender = jscc.radio_transmitter(code, user, coherent=coherent)
            graph.connect((source, user), jscc.encoder(code, user, complex_symbols=True), sender,
                          (channel, port))
            graph.msg_connect(receiver, "corrections", sender, "corrections")
            graph.connect((source, user), (counter, user))
            graph.connect((decoder, user), (counter, code.users + user))
            if streams:
                graph.connect((receiver, 1 + user), (decoder, 1 + user))
    graph.connect(receiver, graph.sink)
    run(graph)
    return counter, [label for _, label in tags_of(graph.sink)]


@pytest.mark.parametrize("name, snr_db", [("gmac-p0.1-var1-short", 6), ("ra-p0.1-3users", -1.2),
                                          ("uep-p0.1-bsc0.01-short", 7.3)])
def test_flowgraphs(name, snr_db):
    counter, labels = link_graph(jscc.load_code(name), snr_db, 4)
    assert counter.frames() == 4 and counter.frame_errors() == 0
    assert [label["frame"] for label in labels] == list(range(len(labels)))


def test_corrections_bring_opposed_users_into_phase(long):
    counter, labels = link_graph(long, 3.6, 16, True, phases=[0, np.pi], imbalance_db=0)
    apart = [abs(np.angle(label["gains"][1] / label["gains"][0])) for label in labels]
    assert apart[0] > 0.5 and np.median(apart[-6:]) < 0.4
    assert counter.frame_errors() <= 8


def test_a_stream_that_ends_with_its_last_frame(short):
    signals, _, _ = transmit(short, 2, 2)
    graph, receiver = gr.top_block(), jscc.radio_receiver(short)
    graph.connect(vector_source(sum(signals)), receiver)
    for port in range(3):
        graph.connect((receiver, port), blocks.null_sink(gr.sizeof_gr_complex))
    run(graph)
    assert receiver.frames() == 2 and receiver.link().snr_db > 35


@pytest.mark.parametrize("name", ["uep-p0.1-bsc0.01-short", "uep-p0.1-bsc0.01"])
def test_a_silent_channel_and_a_restart_do_not_stall_a_shared_source(name):
    code, graph = jscc.load_code(name), gr.top_block()
    before, after = transmit(code, 20, 2, first=1000)[0], transmit(code, 5, 2)[0]
    length = len(after[0]) // 5
    before[1][3 * length:15 * length] = before[0][19 * length:] = 0
    split = blocks.deinterleave(8)
    decoder = jscc.joint_decoder(code, complex_symbols=True, max_iterations=10)
    graph.connect(vector_source(np.hstack([before, after]).T.ravel()), split)
    sinks = [blocks.vector_sink_b() for _ in range(2)]
    for user, sink in enumerate(sinks):
        graph.connect((split, user), jscc.radio_receiver(code, user), (decoder, user))
        graph.connect((decoder, user), sink)
    run(graph)
    good = [label["frame"] for _, label in tags_of(sinks[1]) if all(label["users_ok"])]
    assert good == [*range(1000, 1003), *range(1015, 1019), *range(5)]


def test_a_stray_number_spoils_no_other(short):
    signals = [sum(transmit(short, 1, first=number)[0]) for number in (0, 1, 9000000, 3, 4)]
    assert [link.frame for link, _, _ in find(short, np.concatenate(signals))] == [
        0, 1, 9000000, 3, 4]


def test_late_and_noisy_corrections_hold_the_phase_and_follow_a_jump(short):
    sender, plain = (jscc.modulator(short, 1, coherent=True) for _ in range(2))
    symbols, random, left = np.ones(short.symbols(1), np.float32), np.random.default_rng(0), []
    speeds = np.repeat([0.3, -0.6], 100)  # radians per frame
    for frame, phase in enumerate(np.cumsum(speeds)):
        if frame >= 8:
            sender.correct(frame - 8, left[frame - 8] + random.normal(0, 0.1), 0)
        applied = np.vdot(plain.modulate(symbols, frame), sender.modulate(symbols, frame))
        left.append(np.angle(applied * np.exp(1j * phase)))
    assert np.sqrt(np.mean(np.square(left[40:100] + left[140:]))) < 0.4


@pytest.mark.parametrize("name", ["gmac-p0.1-var1-short", "rcm-uniform"])
@pytest.mark.parametrize("factor", [1.0001, -3, np.nan, np.inf])
def test_a_symbol_over_the_peak_is_refused_or_clipped_and_counted(name, factor):
    code = jscc.load_code(name)
    shaper, symbols = jscc.modulator(code, 0), code.encode(0, jscc.draw_trial(code)[0][0])
    loud = symbols.copy()
    loud[5] = factor * shaper.peak
    with pytest.raises(ValueError, match="symbol 5 is"):
        shaper.modulate(loud, 0)
    graph, sender, sink = gr.top_block(), jscc.radio_transmitter(code, 0), blocks.vector_sink_c()
    graph.connect(vector_source(loud.view(np.complex64)), sender, sink)
    run(graph)
    symbols[5] = np.nan_to_num(np.sign(factor)) * shaper.peak
    assert sender.clipped_symbols() == 1
    assert np.array_equal(sink.data(), shaper.modulate(symbols, 0))


@pytest.mark.parametrize("rate", [2, 3, 4, 32])
@pytest.mark.parametrize("options", [{}, {"delay": 0, "clock_ppm": -150}, {"delay": 70000}])
def test_the_channel_lets_a_finite_stream_out_whole(short, rate, options):
    signals, power, _ = transmit(short, 1, rate)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    channel = jscc.radio_channel(2, 9, power, rate, **options)
    for port, samples in enumerate(signals):
        graph.connect(vector_source(samples), (channel, port))
    graph.connect(channel, sink)
    run(graph)
    assert verdicts(short, find(short, np.array(sink.data()), rate)) == [[True, True]]


@pytest.mark.parametrize("share", [0.2, 0.6, 0.99])
def test_a_last_frame_that_is_cut_counts_as_lost(short, share):
    samples, receiver = sum(transmit(short, 2, 2)[0]), jscc.demodulator(short)
    frames = receiver.push(samples[:int(len(samples) * (1 + share) / 2)]) + receiver.finish()
    assert (len(frames), receiver.lost_frames()) == (1, 1)
