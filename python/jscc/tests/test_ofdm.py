# SPDX-License-Identifier: GPL-3.0-or-later
"""OFDM in the modelled testbeds, and its feedback loop."""

import numpy as np
import pytest
from gnuradio import blocks, channels, gr, jscc
from streams import run, vector_source

SHORT = "gmac-p0.1-var1-short"
PROFILES = ("cabled", "room", "free")


class Link:
    """Senders, a testbed and a receiver, a frame at a time."""

    def __init__(self, code, snr_db, profile, seed=0, **settings):
        self.code = jscc.load_code(code) if isinstance(code, str) else code
        self.senders = [jscc.modulator(self.code, user, waveform="ofdm")
                        for user in range(self.code.users)]
        self.receiver = jscc.demodulator(self.code, waveform="ofdm")
        self.decoder = jscc.frame_decoder(self.code, 60)
        self.power = sum(each.power for each in self.senders)
        self.testbed = jscc.testbed(self.code.users, snr_db, self.power, profile, seed, **settings)
        self.number, self.first_counted, self.links, self.exact = 0, 0, {}, {}

    def send(self):
        bits = jscc.draw_trial(self.code, frame=self.number)[0]
        self.number += 1
        return [sender.modulate(self.code.encode(user, bits[user]), self.number - 1)
                for user, sender in enumerate(self.senders)]

    def receive(self, samples):
        for link, symbols, gains in self.receiver.push(samples):
            self.links[link.frame] = link
            if link.frame >= self.first_counted:
                frame = self.decoder.decode([symbols], link.noise_variance, gains)
                sent = jscc.draw_trial(self.code, frame=link.frame)[0]
                self.exact[link.frame] = all(frame.ok) and np.array_equal(frame.bits, sent)

    def run(self, frames, hears=lambda number, user: False, after=0):
        """Returns which frames arrived. hears says who gets the report of two frames ago."""
        self.first_counted = self.number + after
        end = self.first_counted + frames
        for number in range(self.number, end + 1):
            for user, sender in enumerate(self.senders):
                if number - 2 in self.links and hears(number, user):
                    sender.apply(self.links[number - 2].report)
            self.receive(self.testbed.push(self.send()))
        return [self.exact.get(number, False) for number in range(self.first_counted, end)]


def always(number, user):
    return True


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name, snr_db, least_bits, feedback", [
    ("ldpc-rate0.5", 1.7, 0.7, False), ("gmac-p0.1-var1", 6.6, 1.55, False),
    ("gmac-p0.1-rotating", 5.3, 1.55, False), ("gmac-p0.1-var1", 3.7, 1.55, True),
    ("rcm-uniform", 28, 5, False)])
def test_nine_frames_in_ten_arrive(profile, name, snr_db, least_bits, feedback):
    code = jscc.load_code(name)
    links = [Link(code, snr_db, profile, seed) for seed in range(20)]
    assert code.total_source_bits / links[0].senders[0].samples >= least_bits
    assert sum(link.run(1, always, 6)[0] if feedback else link.run(1)[0] for link in links) >= 18


@pytest.mark.parametrize("name, snr_db", [
    ("shaped-rate2", 15), ("bwt-s1-segments", 20), ("rcm-cis-3users-v2", 20),
    ("rcm-mac-8users", 32), ("rcm-mac-8users-rayleigh", 32), ("packet-256", 5)])
def test_other_families(name, snr_db):
    link = Link(name, snr_db, "room", 2)
    assert link.run(1, always, 3) == [True]
    assert np.abs(link.send()[0]).max() <= 0.9


@pytest.mark.parametrize("name", ["ra-p0.1-rate0.475", "uep-p0.1-bsc0.01-short"])
def test_files_on_a_channel_each(command, pair, name):
    pair(3000)
    for user, file in enumerate("ab"):
        command(f"send {file} --code {name} --user {user} --waveform ofdm -o tx{user}")
        command(f"channel tx{user} --snr {0 if 'ra' in name else 8} --profile free --seed {user} "
                f"--skew 1e-6 -o rx{user}")
    assert command(f"receive x y --code {name} -i rx0 -i rx1")[0] == 0
    assert "says ofdm" in command(f"receive x y --code {name} -i rx0 -i rx1 "
                                  "--waveform single-carrier")[2]


def test_the_loop_stays_locked_when_reports_are_lost():
    """The clocks of this draw part by more than the prefix."""
    link = Link(SHORT, 5, "free", 0, oscillator_ppm=10, carrier_frequency=4.8e8)
    random = np.random.default_rng(0)
    assert np.mean(link.run(300, lambda *_: random.random() > 0.2, 10)) > 0.97
    assert len(link.links[0].report) == 80


def test_stale_phases_give_way_to_rotating():
    link = Link(SHORT, 8, "free", 2, linewidth=10)
    link.run(30, always)
    assert all(link.run(40))
    *_, (_, _, gains) = link.receiver.push(link.testbed.push(link.send()))
    assert abs(np.vdot(*gains)) < 0.1 * len(gains[0])


def test_reports_that_wait_behind_a_sinks_buffers_serve_with_shared_oscillators():
    link = Link(SHORT, 4.5, "room", 2)
    for number in range(180):
        link.first_counted = 140
        for sender in link.senders * (number >= 41):
            sender.apply(link.links[number - 41].report)
        link.receive(link.testbed.push(link.send()))
    assert np.mean(list(link.exact.values())) > 0.9


def test_late_repeated_and_damaged_reports_do_no_harm():
    link = Link(SHORT, 4.5, "room", 2)
    link.run(10, always)
    report = link.links[1].report
    for sender in link.senders:
        sender.apply(bytearray(link.links[9].report))
        sender.apply(report)
        for wrong in (b"", report[:-1], bytes([report[0] ^ 1]) + report[1:]):
            with pytest.raises(ValueError, match="report"):
                sender.apply(wrong)
    with pytest.raises(ValueError, match="another waveform"):
        jscc.modulator(link.code, 0).apply(report)
    assert all(link.run(3))


def test_the_single_carrier_takes_reports_too(short):
    senders = [jscc.modulator(short, user, coherent=True) for user in (0, 1)]
    receiver = jscc.demodulator(short, coherent=True)
    for number in range(5):
        bits = jscc.draw_trial(short, frame=number)[0]
        first, second = (each.modulate(short.encode(user, bits[user]), number)
                         for user, each in enumerate(senders))
        for link, _, _ in receiver.push(first + 1j * second):
            for sender in senders:
                sender.apply(link.report)
    assert abs(link.corrections()[0][1]) < 0.05


def test_noise_gives_no_frame_and_dropped_samples_cost_one():
    link = Link(SHORT, 9, "free", 3)
    for _ in range(20):
        link.receive(link.testbed.push([np.zeros(100000)] * 2))
    assert not link.links
    samples = np.concatenate([link.testbed.push(link.send()) for _ in range(6)])
    link.receive(np.delete(samples, slice(9000, 9777)))
    assert [number for number, exact in link.exact.items() if exact][:4] == [0, 2, 3, 4]


def test_gnu_radios_own_channel_models(short):
    link, graph = Link(short, 0, "ideal"), gr.top_block()
    sent = [np.concatenate(own) for own in zip(*(link.send() for _ in range(11)))]
    adder, sink = blocks.add_cc(), blocks.vector_sink_c()
    for user, samples in enumerate(sent):
        graph.connect(
            vector_source(samples),
            channels.selective_fading_model(8, 1e-7, True, 4, 7 + user, (3, 3.9, 4.7 + 2 * user),
                                            (1, 0.5, 0.3), 16),
            channels.cfo_model(5e6, 0.01, 1e3, user),
            channels.channel_model((link.power / 100) ** 0.5, 1e-3 + 3e-4 * user, 1 + 5e-6 * user,
                                   [1], user + 1), (adder, user))
    graph.connect(adder, sink)
    run(graph)
    link.receive(np.array(sink.data()))
    assert sum(link.exact.values()) >= 9


def test_a_testbed_has_the_snr_and_the_offsets_that_it_states():
    links = [Link("rcm-uniform", 15, "free", seed) for seed in range(12)]
    states = [link.receiver.push(link.testbed.push([np.pad(link.send()[0], (0, 200))]))[0][0]
              for link in links]
    assert np.mean([each.snr_db for each in states]) == pytest.approx(15.74, abs=0.3)
    assert 3e-4 < max(abs(each.frequencies[0]) for each in states) < 4e-6 * 2.4e9 / 5e6
    for keywords, message in (({"profile": "cave"}, "cabled, room"), ({"skew": -1}, "skew is"),
                              ({"skwe": 0}, "'skwe'")):
        with pytest.raises(ValueError, match=message):
            jscc.testbed(1, 0, 1, **{"profile": "room"} | keywords)
