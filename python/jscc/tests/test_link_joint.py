# SPDX-License-Identifier: GPL-3.0-or-later
"""The hub uses how streams are related, and lets stations send at once."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.link.trial import HUB, CheckedStreams, Trial

models = jscc.source_model


def started(stations, snr_db, source=None, seconds=1.2, profile="ideal", **settings):
    trial = Trial(range(stations), snr_db, profile=profile, **settings)
    streams = CheckedStreams(trial, range(stations), source=source)
    trial.run(seconds, streams)
    return trial, streams


def goodput(trial, streams, seconds=0.7):
    before = streams.total()
    trial.run(seconds, streams)
    return 8 * (streams.total() - before) / seconds / trial.sample_rate


def each(trial, key):
    return [status[key] for status in trial.hub.status().values()]


def test_flipped_copies_are_learnt_and_cost_less():
    plain = goodput(*started(2, 20, models.flip(0.05), 0.6, hub={"joint": False}))
    trial, streams = started(2, 20, models.flip(0.05))
    assert goodput(trial, streams) > 1.3 * plain
    assert each(trial, "related") == [[1], [0]]
    assert each(trial, "p") == pytest.approx([0.05] * 2, abs=0.005)
    assert sorted(each(trial, "joint_gain")) == pytest.approx([1, 3], abs=0.2)


def test_it_finds_which_streams_are_related():
    trial, _ = started(4, 22, models.hidden(0.03, 2, 4))
    assert each(trial, "related") == [[1], [0], [3], [2]] and each(trial, "superposed") == [[]] * 4


CHAIN = models.markov([[0.95, 0.05], [0.1, 0.9]])
NOISY_CHAIN = models.markov([[0.95, 0.05], [0.05, 0.95]], users=2, p=0.02)


@pytest.mark.parametrize("stations, source, named", [
    (1, models.iid(0.95, 1), None), (1, CHAIN, CHAIN), (2, NOISY_CHAIN, NOISY_CHAIN)])
def test_a_bias_is_learnt_and_memory_can_be_named(stations, source, named):
    options = {"source": named, "superpose": False}
    assert goodput(*started(stations, 5, source, 0.8, hub=options), 0.5) > 2  # Plain bits: 1.2.


def test_what_came_earlier_serves_a_late_station_and_a_stopped_one_holds_up_none():
    trial = Trial(range(2), 20, profile="ideal")
    streams = CheckedStreams(trial, [0], 400_000, models.flip(0.05))
    trial.run(2, streams)
    del trial.ends[0]
    streams.addresses = [1]
    assert trial.run(0.8, lambda: streams() or trial.hub.status()[1]["joint_gain"] > 2.5)
    trial.run(1.2, streams)
    assert goodput(trial, streams, 0.5) > 2.5 and trial.hub.status()[1]["joint_gain"] < 1.1


class Ending:
    def generate(self, bits, seed):
        return np.hstack([models.flip(0.05).generate(bits // 4, seed),
                          models.iid(0.5).generate(bits - bits // 4, seed)])


@pytest.mark.parametrize("snr_db, least", [(20, 2.5), (6, 1.1)])
def test_a_correlation_that_ends_costs_no_data(snr_db, least):
    trial, streams = started(2, snr_db, Ending(), 0)
    assert trial.run(2, lambda: streams() or max(each(trial, "joint_gain"), default=0) > 1.5)
    assert trial.run(3, lambda: streams() or min(streams.checked.values()) > 110_000)
    assert goodput(trial, streams) > least


@pytest.mark.parametrize("stations, antennas, snr_db, least", [
    (2, 1, 0, 0.6), (4, 1, 0, 0.7), (2, 2, 20, 5.5)])  # One station carries 0.5, 0.5 and 3.9.
def test_stations_send_at_once_with_free_crystals(stations, antennas, snr_db, least):
    trial, streams = started(stations, snr_db, None, 1.3, "free", antennas=antennas, imbalance_db=0)
    assert goodput(trial, streams, 1.2) > least
    assert each(trial, "superposed") == [list(range(stations))] * stations
    assert min(each(trial, "superposition_gain")) > 1.3


def test_unequal_stations_take_turns():
    trial, streams = started(2, 25, seconds=0)
    trial.air.set_snr_db(0, HUB, 1)
    assert not trial.run(1, lambda: streams() or any(each(trial, "superposed")))


@pytest.mark.parametrize("event", ["gone", "restart", "outage"])
def test_a_group_outlives_the_loss_of_a_station(event):
    trial, streams = started(3, 3, seconds=0.9)
    assert each(trial, "superposed") == [[0, 1, 2]] * 3
    if event == "gone":
        del trial.ends[1]
    elif event == "restart":
        trial.start_station(1)
    else:
        trial.air.set_snr_db(-30, HUB, 1)
        trial.run(0.3, streams)
        trial.air.set_snr_db(3, HUB, 1)
    group = [0, 2] if event == "gone" else [0, 1, 2]
    trial.run(0.6, streams)
    assert trial.run(2, lambda: streams() or trial.hub.status()[0]["superposed"] == group)
    before = each(trial, "stream_offset")
    trial.run(0.5, streams)
    assert all(each(trial, "stream_offset")[address] > before[address] for address in group)


def test_the_demo_checks_every_byte_of_given_files(command, pair, monkeypatch):
    monkeypatch.setattr("gnuradio.jscc.cli.link_demo.SETTLING_SECONDS", 1.2)
    pair(50_000, 0.02)
    status, printed, _ = command("link demo a b --snr 12 --seconds 0.5 --json")
    runs = json.loads(printed)["runs"]
    assert status == 0 and all(run["ok"] for run in runs.values())
    assert runs["With the correlation"]["limit"] == pytest.approx(
        runs["In turns"]["limit"] * 2 / 1.1414, rel=0.01)
    Path("b").write_bytes(b"short")
    assert "b has 5 bytes" in command("link demo a b")[2]


def test_a_weak_crowd_gets_longer_cycles_and_short_ones_again_once_it_is_idle():
    trial, streams = started(4, 0, seconds=2.5)
    assert goodput(trial, streams, 1) > 0.95  # With cycles of 24 ms, 0.75.

    def beacons_in_a_second():
        return sum(len(trial.hub.hear(trial.listen(HUB))) for _ in range(100))
    assert beacons_in_a_second() < 30
    beacons_in_a_second()
    assert beacons_in_a_second() >= 41


def test_eight_stations_send_at_once_to_four_antennas():
    trial, streams = started(8, 0, antennas=4, seconds=2)
    assert goodput(trial, streams, 0.5) > 2.6  # One station: 1.4.
    assert max(map(len, each(trial, "superposed"))) > 4
