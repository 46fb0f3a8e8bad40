# SPDX-License-Identifier: GPL-3.0-or-later
"""What was written against a release, or stored by one, still works. Only add to released/."""

import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, jscc
from public_interface import public_interface
from streams import receive_messages, run, vector_source

RELEASED = Path(__file__).parent / "released"


def stored(pattern):
    paths = sorted(RELEASED.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(RELEASED)))


@stored("interface.txt")
def test_no_name_is_gone_and_no_argument_has_moved(path, build_folder):
    today = public_interface(build_folder)
    for key, *words in map(str.split, path.read_text().splitlines()):
        if key.startswith("jscc."):
            assert list(today[key])[:len(words)] == words, key
        else:
            assert set(words) <= set(today[key]), key


@stored("defaults.jsonl")
def test_no_default_has_changed(path, build_folder):
    today = public_interface(build_folder)
    for key, defaults in map(json.loads, path.read_text().splitlines()):
        assert {name: today[key][name] for name in defaults} == defaults, key


@stored("codes.jsonl")
def test_code_files_give_the_same_encoders_and_decode(path):
    for text in path.read_text().splitlines():
        code = jscc.code_from_json(text)
        assert code.digest == json.loads(text)["digest"]
        channel = code.channel().at_snr(60)
        assert jscc.count_errors(code, 1, channel).frame_errors == 0, text


@stored("codes.jsonl")
def test_a_code_file_that_lacks_any_parameter_is_refused_by_its_name(path):
    for file in map(json.loads, path.read_text().splitlines()):
        for key in file["parameters"]:
            rest = {name: value for name, value in file["parameters"].items() if name != key}
            with pytest.raises(ValueError, match=f"parameters.{key}"):
                jscc.code_from_json(json.dumps(file | {"parameters": rest}))


@stored("sweep.*")
def test_sweeps_open_whole_and_plot(path):
    sweep = jscc.load_sweep(path)
    assert list(sweep["snr_db"]) == [2, 4] and list(sweep["frames"]) == [8, 8]
    assert list(sweep["fer"]) == [1, 0] and sweep.header["code"]["name"] == "gmac-p0.1-var1-short"
    assert jscc.plot(sweep).axes


@stored("*.sigmf-data")
def test_recordings_decode(path, command):
    """Each user sent the 400 bytes of message(user), through `gr_jscc channel`."""
    name = json.loads(path.with_suffix(".sigmf-meta").read_text())["global"]["jscc:code"]
    users = range(jscc.load_code(name).users)
    status, _, errors = command(f"receive {' '.join(map(str, users))} --code {name} --input {path}")
    assert status == 0, errors
    assert all(Path(str(user)).read_bytes() == message(user) for user in users)


@stored("compressed")
def test_a_compressed_file_decodes(path, command):
    status, _, errors = command(f"receive out --code {path}/code.json --input {path}/rx.sigmf-meta")
    assert status == 0, errors
    assert Path("out").read_bytes() == message(0) * 400  # That takes two pieces.


@stored("messages-*.ci8")
def test_messages_decode(path):
    samples = (np.fromfile(path, np.int8) / 128).astype(np.float32).view(np.complex64)
    _, arrived = receive_messages(jscc.load_code("packet-256"), samples,
                                  waveform=path.stem.removeprefix("messages-"))
    assert [(about["address"], about["number"], data) for about, data in arrived] == [
        (7, number, message(0)[:size]) for number, size in enumerate((1, 5, 100))]


@stored("reports.jsonl")
def test_reports_mean_what_they_meant(path):
    for case in map(json.loads, path.read_text().splitlines()):
        expected = pytest.approx(case["samples"], abs=2e-3)
        assert reply_to_reports(case["format"], case["reports"]) == expected
        assert reply_to_reports(case["format"], []) != expected


@stored("sensors.jsonl")
def test_sensor_packets_decode(path):
    """Those with feedback belong to one link, on which sensor 0 was ahead."""
    link = jscc.sensor_decoder(2)
    for case in map(json.loads, path.read_text().splitlines()):
        decoder, sensor = link if case["feedback"] else jscc.sensor_decoder(1), case["sensor"]
        replies = [reply.hex() for packet in case["packets"]
                   for _, reply in decoder.receive(bytes.fromhex(packet))]
        error = decoder.pull(sensor) - readings()[sensor, :case["samples"]]
        assert np.abs(error).max() <= case["max_error"] and replies == case["replies"]
        assert decoder.status(sensor).ended and not decoder.gaps(sensor)


@stored("sensor-packets.jsonl")
def test_sensor_packets_that_go_alone_decode(path):
    for case in map(json.loads, path.read_text().splitlines()):
        decoder = jscc.sensor_decoder(2)
        for packet in case["packets"]:
            decoder.receive(bytes.fromhex(packet))
        error = decoder.pull(1) - readings()[1, :case["samples"]]
        assert np.abs(error).max() <= case["max_error"] and decoder.times(1) == [(0, 12.5)]
        assert decoder.status(1).ended and not decoder.gaps(1)


@stored("sensor-orders.jsonl")
def test_a_sensor_obeys_a_released_receiver(path):
    """Each line has a call of the encoder, and the packets that it gave."""
    encoder, samples = jscc.sensor_encoder(1, session=2), readings(16000)[1]
    for call, argument, packets in map(json.loads, path.read_text().splitlines()):
        answer = (encoder.receive(bytes.fromhex(argument)) if call == "receive" else
                  encoder.push(samples[slice(*argument)]) if call == "push" else encoder.finish())
        assert [packet.hex() for packet in answer] == packets
    assert encoder.done


@stored("increments.jsonl")
def test_requests_get_the_same_increments(path):
    for case in map(json.loads, path.read_text().splitlines()):
        assert crc_of_increment(case["bits"], case["user"], case["request"]) == case["crc"]


@stored("rateless-rcm.ci8")
def test_rcm_increments_decode_from_the_air(path):
    code, graph, sink = rateless_rcm(), gr.top_block(), blocks.vector_sink_b()
    samples = (np.fromfile(path, np.int8) / 128).astype(np.float32).view(np.complex64)
    graph.connect(vector_source(samples), jscc.radio_receiver(code, increment=1024),
                  jscc.rateless_decoder(code, 1024, complex_symbols=True), sink)
    run(graph)
    assert np.packbits(sink.data()).tobytes() == message(0)[:252]


@stored("link.npz")
def test_a_station_joins_a_released_hub_and_answers_as_it_did(path):
    """The recording has what the hub sent, and the station's burst that held its stream."""
    recording, station = np.load(path), jscc.station(7, 1e6, seed=1)
    beacons, answer = (recording[key].astype(np.float32).view(np.complex64) / 127
                       for key in ("beacons", "answer"))
    station.write(message(1) * 5)
    station.flush()
    noise = np.random.default_rng(0).normal(0, 0.01, (len(beacons), 2)) @ [1, 1j]
    sent = station.exchange(beacons + noise)[recording["start"]:][:len(answer)]
    assert station.receive() == [message(0)] and station.backlog == 0
    assert abs(np.vdot(sent, answer)) > 0.9 * np.linalg.norm(sent) * np.linalg.norm(answer) > 0


def rateless_rcm():
    return jscc.rcm_ldgm(2016, 2048, [1, 1, 1, 1, 2], 200)


def crc_of_increment(bits, user, request):
    payload = jscc.source_model.iid(0.5).generate(bits - 32, 1)[0]
    symbols = jscc.rateless_ldpc(bits, 8).increment(
        user, payload, jscc.harq_request(bytes.fromhex(request)))
    return zlib.crc32(np.round(8 * symbols.view(np.float32)).astype(np.int8))


def reply_to_reports(form, reports):
    """Some of the samples of user 1's fourth frame, as I and Q in turn."""
    code = jscc.load_code("gmac-p0.1-var1-short")
    sender = jscc.modulator(code, 1, **form)
    for number in range(4):
        for report in reports[number - 2:number - 1] if number >= 2 else []:
            sender.apply(bytes.fromhex(report))
        samples = sender.modulate(code.encode(1, jscc.draw_trial(code)[0][1]), number)
    return samples[::len(samples) // 16].copy().view(np.float32)


def readings(count=5000):
    """Two sensors that see one noise, from draws that are the same on every machine."""
    bits = jscc.source_model.iid(0.5, 2).generate(8 * count, 1)
    common, own = (np.reshape(each, (-1, 8)).astype(np.int32) for each in bits)
    shared = common[:, :4] @ [1, 2, 4, 8] + common[:, 4:] @ [1, 2, 4, 8]
    return np.array([shared, shared + own[:, 0]])


def message(user):
    places = np.arange(400)
    return (places ** 2 % 251 ^ user * (places % 7 == 0)).astype(np.uint8).tobytes()
