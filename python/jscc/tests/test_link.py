# SPDX-License-Identifier: GPL-3.0-or-later
"""The hub and its stations on the simulated air: data, rates, and each event of the manual."""

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.link.trial import HUB, CheckedStreams, Trial


def joined(addresses=(0,), **settings):
    trial = Trial(addresses, **settings)
    streams = CheckedStreams(trial, addresses)
    assert trial.run(3, lambda: streams() or len(streams.last_hub) == len(addresses))
    return trial, streams


def goodput(trial, streams, seconds):
    before = streams.total()
    trial.run(seconds, streams)
    return 8 * (streams.total() - before) / seconds / trial.sample_rate


def flows(trial, streams, within=2):
    before = streams.total()
    return trial.run(within, lambda: streams() or streams.total() > before + 50_000)


def states(trial):
    return trial.hub.status()[0]["state"], trial.ends[0].status()["state"]


@pytest.mark.parametrize("snr_db, least", [(-2, 0.25), (5, 0.9), (25, 3.7)])
def test_it_joins_and_finds_its_rate(snr_db, least):
    trial, streams = joined(snr_db=snr_db, imbalance_db=0)
    assert trial.seconds < 1
    goodput(trial, streams, 0.7)
    assert goodput(trial, streams, 2) > least
    for status in (trial.hub.status()[0], trial.ends[0].status()):
        assert status["snr_db"] == pytest.approx(snr_db, abs=2.5) and not status["advice"]
        assert status["late_bursts"] == 0 and status["goodput"] > least * 1e6 / 2
    apart = 2400 * (trial.air.crystal_ppm(0) - trial.air.crystal_ppm(HUB))
    assert trial.hub.status()[0]["carrier_offset_hz"] == pytest.approx(apart, abs=100)


def test_messages_keep_their_bounds_and_order_both_ways_and_pass_the_stream():
    trial = Trial(seed=1)
    random = np.random.default_rng(0)
    sent = [random.bytes(size) for size in (1, 65535, 2, 1018, 1019, 1020, 7, 7)] + [b"\0"] * 2
    station, up, down = trial.ends[0], [], []
    assert all(station.send(each) and trial.hub.send(0, each) for each in sent)
    assert trial.hub.read(0) == b"" and trial.hub.status() == {}
    station.write(bytes(4_000_000))
    assert trial.run(2, lambda: up.extend(trial.hub.receive()) or down.extend(station.receive())
                     or len(up) == len(down) == len(sent) and trial.hub.backlog(0) == 0)
    assert up == [(0, each) for each in sent] and down == sent


def test_short_messages_are_quick_both_ways_beside_a_full_stream():
    trial, streams = joined(seed=100)
    station = trial.ends[0]
    trial.run(0.8, streams)
    for _ in range(3):
        station.send(bytes(20))
        assert trial.run(0.22, lambda: streams() or bool(trial.hub.receive()))
        trial.hub.send(0, bytes(20))
        assert trial.run(0.15, lambda: streams() or bool(station.receive()))


def test_a_flush_lets_the_last_bytes_go():
    trial, data = Trial(seed=2), np.random.default_rng(0).bytes(5000)
    station = trial.ends[0]
    for part in (data[:2500], data[2500:2501], data[2501:]):
        assert station.write(part) == len(part) == station.backlog
        assert not trial.run(0.35, lambda: station.backlog == 0)
        station.flush()
        assert trial.run(0.4, lambda: station.backlog == 0)
    assert trial.hub.read(0) == data


def test_stations_share_the_air_in_equal_parts():
    trial, streams = joined(range(4), imbalance_db=0, echo_decay=0, seed=3)
    goodput(trial, streams, 0.5)
    before = dict(streams.checked)
    assert goodput(trial, streams, 1) > 2
    shares = [streams.checked[session] - count for session, count in before.items()]
    assert min(shares) > 0.8 * np.mean(shares)


def test_a_long_latency_with_cheap_crystals():
    trial, streams = joined(latency=0.2, frequency=900e6, oscillator_ppm=20, seed=4, imbalance_db=0)
    goodput(trial, streams, 1)
    assert goodput(trial, streams, 4) > 2.2


def test_a_second_antenna_adds_to_the_snr():
    trial, streams = joined(snr_db=3, antennas=2, imbalance_db=0, echo_decay=0)
    assert trial.hub.status()[0]["snr_db"] == pytest.approx(6, abs=1) and flows(trial, streams)


def test_the_channel_is_gone_for_a_while():
    trial, streams = joined(seed=5)
    trial.air.set_snr_db(-40)
    trial.run(1, streams)
    assert states(trial) == ("lost", "lost") and "No hub" in trial.ends[0].status()["advice"]
    trial.air.set_snr_db(10)
    assert flows(trial, streams) and states(trial) == ("joined", "joined")
    assert streams.repeated == trial.hub.status()[0]["restarts"] == 0


def test_a_station_restarts():
    trial, streams = joined(seed=6)
    trial.run(0.2, lambda: streams.write(0))  # The hub holds these, unread.
    old = trial.ends[0].status()
    trial.start_station(0).write(b"")
    assert trial.run(2, lambda: streams.write(0)
                     or trial.ends[0].status()["stream_offset"] > 0)
    assert flows(trial, streams) and trial.hub.status()[0]["restarts"] == 1
    assert len(streams.checked) == 2 and streams.checked[old["session"]] >= old["stream_offset"] > 0


def test_the_hub_restarts():
    trial, streams = joined(seed=7)
    trial.run(0.2, streams)
    confirmed = trial.ends[0].status()["stream_offset"]
    trial.start_hub().send(0, b"again")
    assert trial.run(2, lambda: 0 in trial.hub.status())
    assert confirmed <= trial.hub.status()[0]["stream_offset"] <= streams.total()
    assert flows(trial, streams) and trial.ends[0].status()["restarts"] == 1
    assert trial.ends[0].receive() == [b"again"]


def test_a_station_follows_another_hub_and_comes_back():
    trial, random, arrived, stream = Trial(snr_db=10, seed=5), np.random.default_rng(1), [], set()
    station, first, data = trial.ends[0], trial.hub, random.bytes(600_000)
    sent = [random.bytes(3000) for _ in range(60)]
    assert all(first.send(0, message) for message in sent) and station.write(data) == len(data)
    station.flush()

    def read():
        arrived.extend(station.receive())
        for hub in {first, trial.ends.get(999, first)}:
            session, offset, part = hub.read(0, with_place=True)
            assert not part or session == station.status()["session"]
            assert part == data[offset:offset + len(part)]
            stream.update(range(offset, offset + len(part)))
        return station.backlog == first.backlog(0) == 0

    trial.run(0.7, read)
    trial.start_hub(999)
    for one, other, snr_db in ((999, HUB, -100), (0, HUB, -100), (0, 999, 10)):
        trial.air.set_snr_db(snr_db, one, other)
    trial.run(1, read)
    assert trial.ends[999].status()[0]["stream_offset"] > first.status()[0]["stream_offset"]
    del trial.ends[999]
    trial.air.set_snr_db(10, 0, HUB)
    assert trial.run(8, read)
    assert list(dict.fromkeys(arrived)) == sent and len(stream) == len(data)
    assert (first.status()[0]["restarts"], station.status()["restarts"]) == (1, 2)


@pytest.mark.parametrize("has_joined, state, seconds", [(True, "lost", 2), (False, "joining", 6)])
def test_a_station_that_is_not_heard_says_so(has_joined, state, seconds):
    trial = joined()[0] if has_joined else Trial(sample_rate=250e3)
    listen, station = trial.listen, trial.ends[0]
    trial.listen = lambda radio: listen(radio) * (radio != HUB)
    assert trial.run(seconds, lambda: "does not hear this" in station.status()["advice"])
    assert station.status()["state"] == state
    trial.listen = listen
    assert trial.run(8, lambda: station.status()["state"] == "joined")
    assert not station.status()["advice"]


def test_a_hub_names_its_own_fault_before_anyone_joins():
    hub = jscc.hub(1e6)
    assert hub.advice() == ""
    for _ in range(3):
        hub.note_late_burst()
    assert "raise latency" in hub.advice()


def test_a_station_waits_for_a_hub_that_comes_late():
    trial = Trial(seed=8)
    del trial.ends[HUB]
    trial.ends[0].send(b"early")
    trial.run(0.3)
    assert trial.ends[0].status()["state"] == "searching"
    trial.start_hub()
    assert trial.run(1, lambda: trial.hub.receive() == [(0, b"early")])


def test_two_stations_have_one_address():
    trial, streams = joined(seed=9)
    second = trial.start_station(0, radio=1)
    second.write(bytes(5000))
    assert trial.run(2, lambda: streams() or second.status()["state"] == "refused")
    assert flows(trial, streams) and second.backlog == 5000 and len(streams.checked) == 1
    for status in (trial.hub.status()[0], trial.ends[0].status(), second.status()):
        assert "Another station has" in status["advice"]
    del trial.ends[0]
    assert trial.run(4, lambda: second.backlog < 5000)


def test_another_network_shares_the_frequency():
    trial, streams = joined(seed=10)
    trial.run(0.01, streams)
    other_hub, other = trial.start_hub(999, network=1), trial.start_station(0, 1, network=1)
    other.send(b"theirs")
    trial.ends[0].send(b"ours")
    for pair in ((0, 999), (0, 1), (HUB, 999), (HUB, 1)):
        trial.air.set_snr_db(8, *pair)
    assert trial.run(4, lambda: streams() or other.backlog == 0 and streams.total() > 100_000)
    assert other_hub.receive() == [(0, b"theirs")] and trial.hub.receive() == [(0, b"ours")]
    assert other_hub.read(0) == b"" and trial.hub.status()[0]["restarts"] == 0


@pytest.mark.parametrize("radio", [HUB, 0])
def test_a_radio_drops_samples(radio):
    trial, streams = joined(seed=11)
    end = trial.ends.pop(radio)
    trial.run(0.2, streams)
    count = 20 * trial.step
    trial.air.listen(radio, count)
    end.skip(count)
    trial.ends[radio] = end
    assert flows(trial, streams, 0.7) and streams.repeated == 0
    status = trial.hub.status()[0] if radio == HUB else end.status()
    assert status["skipped_samples"] == count and status["restarts"] == 0


def test_repeated_lateness_names_the_latency():
    trial, streams = joined(seed=12)
    trial.step = 45_000
    trial.run(0.5, streams)
    trial.step = 5000
    status = trial.hub.status()[0]
    assert status["late_bursts"] > 3 and "raise latency" in status["advice"]
    assert flows(trial, streams)


def test_a_reader_that_stalls_holds_the_sender_back():
    trial, message = Trial(snr_db=28, sample_rate=2e6, seed=13), bytes(range(256)) * 200
    station, taken = trial.ends[0], []
    trial.run(1.4, lambda: station.send(message) and taken.append(message))
    assert len(message) * len(taken) < 2 << 20 and not station.send(message)
    assert station.backlog > 900_000
    arrived = trial.hub.receive()
    assert trial.run(2, lambda: arrived.extend(trial.hub.receive()) or station.backlog == 0)
    assert arrived == [(0, message)] * len(taken)


def test_exchange_does_not_depend_on_how_the_samples_are_cut():
    rate, lag, runs = 1e6, 20_000, []
    noise = np.random.default_rng(0).normal(0, 0.02, (2, 400_000, 2)) @ [1, 1j]
    for size in (10_000, 1777):
        ends = jscc.hub(rate, seed=1), jscc.station(7, rate, seed=2)
        ends[1].send(b"hello")
        sent = np.zeros((2, 400_000 + lag + size), np.complex64)
        for first in range(0, 400_000, size):
            for index, end in enumerate(ends):
                own = noise[index, first:first + size]
                out = end.exchange(own + sent[1 - index, first:first + len(own)])
                sent[index, first + lag:][:len(own)] = out
        assert ends[0].receive() == [(7, b"hello")] and ends[1].backlog == 0
        assert abs(sent).max() <= 1 and not (sent[0] * sent[1]).any()
        runs.append(sent[:, :400_000])
    assert np.array_equal(*runs)


def test_samples_that_are_not_numbers_spoil_nothing_later():
    trial, streams = joined(seed=14)
    listen, values = trial.listen, iter([np.nan, np.inf, 1e30, 0, 1e11] * 8)
    trial.listen = lambda radio: np.full_like(listen(radio), next(values))
    trial.run(0.2, streams)
    trial.listen = listen
    assert flows(trial, streams)


@pytest.mark.parametrize("call, message", [
    (lambda: jscc.station(255, 1e6), "address is 255"),
    (lambda: jscc.hub(0), "sample_rate is 0"),
    (lambda: jscc.hub(1e6, latency=-1), "latency is -1"),
    (lambda: jscc.hub(1e6, antennas=5), "antennas is 5"),
    (lambda: jscc.hub(1e6, network=256), "network is 256"),
    (lambda: jscc.hub(1e6, antennas=2).exchange(np.zeros(9)), "1 row.*2 antenna"),
    (lambda: jscc.hub(1e6).send(0, b""), "0 bytes"),
    (lambda: jscc.station(0, 1e6).send(bytes(65536)), "65536 bytes")])
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
