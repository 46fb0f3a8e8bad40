# SPDX-License-Identifier: GPL-3.0-or-later
"""One code for any users, correlation and SNR."""

import json

import numpy as np
import pytest
from gnuradio import jscc
from gnuradio.jscc.workbench import harq, qam_limits
from hypothesis import given
from hypothesis import strategies as st

flip, iid = jscc.source_model.flip, jscc.source_model.iid


def send(code, decoder, source, frames, snr_db, seed=0, antennas=1):
    """The symbols and rounds of each frame, all of which must arrive."""
    random = np.random.default_rng(seed)
    counts = [harq.send_frame(code, decoder, source.generate(code.source_bits(0), seed, frame),
                              [snr_db] * code.users, antennas, random) for frame in range(frames)]
    assert all(each["bits"] == code.total_source_bits and not each["lost"] for each in counts)
    return np.array([(each["symbols"], each["rounds"]) for each in counts]).T


@given(st.integers(40, 8192), st.integers(1, 3), st.booleans(), st.floats(-3, 25))
def test_any_length_arrives(bits, users, shared, snr_db):
    code = jscc.rateless_ldpc(bits, users, shared)
    send(code, jscc.harq_decoder(code), code.source, 1, snr_db, bits)


@given(st.integers(0, 11), st.integers(0, 255), st.integers(0, 255), st.integers(0, 9000),
       st.integers(0, 9000))
def test_increments_are_pieces_of_one_stream(kinds, start, share, first, count):
    def request(first, count):
        return bytes([kinds, start, share, first % 128 + 128, first // 128,
                      count % 128 + 128, count // 128])
    code = jscc.rateless_ldpc(500, 2)
    payload = code.source.generate(468)[1]
    whole = np.concatenate([code.increment(1, payload, request(*each))
                            for each in ((0, first // 2), (first // 2, first - first // 2),
                                         (first, count))])
    assert np.array_equal(whole[:16383], code.increment(1, payload, request(0, 16383))[:len(whole)])


@pytest.mark.parametrize("bits, users, shared, antennas, snr_db, p, least", [
    *((8192, 1, False, 1, snr_db, None, 0.83) for snr_db in (-6, 0, 6, 11, 17, 25)),
    *((1024, 1, False, 1, snr_db, None, 0.75) for snr_db in (-6, 4, 25)),
    (8192, 2, False, 1, 0, 0.01, 0.83), (8192, 2, False, 1, 3, 0.3, 0.83),
    (8192, 4, False, 1, 0, 0.05, 0.76), (8192, 8, False, 1, 3, 0.1, 0.68),
    (8192, 2, True, 1, 8, 0.5, 0.83), (8192, 2, True, 2, 0, 0.1, 0.83),
    (8192, 3, True, 1, 0, 0.5, 0.76), (4096, 6, True, 4, 2, 0.5, 0.76)])
def test_efficiency(bits, users, shared, antennas, snr_db, p, least):
    result = jscc.throughput(jscc.rateless_ldpc(bits, users, shared), snr_db, p=p,
                             antennas=antennas, frames=40 // users)
    assert result["throughput"] / result["limit" if users == 1 else "qpsk_limit"] >= least
    assert result["rounds"] <= 2 and result["lost"] == result["undetected"] == 0


def test_it_learns_bias_and_who_is_related():
    law = np.einsum("ac,b,d->abcd", np.reshape(flip(0.05).law, (2, 2)), [0.9, 0.1], [0.5, 0.5])
    source, code = jscc.source_model.joint(list(law.ravel())), jscc.rateless_ldpc(4096, 4)
    decoder = jscc.harq_decoder(code)
    symbols, _ = send(code, decoder, source, 20, 2)
    assert decoder.source.law == pytest.approx(source.law, abs=0.005)
    assert decoder.source.conditional_entropy([3]) == pytest.approx(1, abs=1e-9)
    assert symbols[12:].mean() < 0.8 * symbols[0]
    first, biased, third, plain = (each.symbols for each in decoder.requests(2))
    assert first == third < 0.75 * plain and biased < 0.65 * plain


@pytest.mark.parametrize("shared", [False, True])
def test_a_correlation_that_ends_costs_rounds_and_no_data(shared):
    code = jscc.rateless_ldpc(2048, 3, shared)
    decoder = jscc.harq_decoder(code)
    before, _ = send(code, decoder, flip(0.01, 3), 8, 3)
    after, rounds = send(code, decoder, iid(0.5, 3), 8, 3)
    assert rounds[0] > 2 and rounds[1:].mean() <= 2 and after[-1] > 1.4 * before[-1]


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("told", [3, -np.inf])
def test_a_silent_user_costs_the_others_no_data(shared, told):
    code, source = jscc.rateless_ldpc(1024, 3, shared), flip(0.02, 3)
    decoder, random = jscc.harq_decoder(code), np.random.default_rng(0)
    send(code, decoder, source, 5, 3)
    payloads = source.generate(992, 9)
    for _ in range(16):
        signals, gains = [], []
        for user, request in enumerate(decoder.requests([3, told, 3])):
            gains.append(np.sqrt(2) * np.exp(2j * np.pi * random.random(request.symbols)))
            signals.append((user != 1) * gains[-1] * code.increment(user, payloads[user], request))
        frame = decoder.add([each + random.normal(size=(len(each), 2)) @ [1, 1j]
                             for each in ([sum(signals)] if shared else signals)], 1, gains)
        if frame.ok[0] and frame.ok[2]:
            break
    assert frame.ok == [True, False, True] and np.array_equal(frame.bits[::2], payloads[::2])


def test_priors_help_and_soft_output_tells_the_truth():
    code, random = jscc.rateless_ldpc(2048), np.random.default_rng(0)
    (payload,) = code.source.generate(2016)
    priors = random.normal(4.5 * (2.0 * payload - 1), 3)
    frames = []
    for own in (None, {0: priors}):
        decoder = jscc.harq_decoder(code, soft_output=True)
        symbols = code.increment(0, payload, decoder.requests(0)[0])
        frames.append(decoder.add([symbols + random.normal(0, 1.2, (len(symbols), 2)) @ [1, 1j]],
                                  1.44, priors=own))
    assert [frame.ok for frame in frames] == [[False], [True]]
    (llrs,) = frames[0].llrs
    assert np.mean((llrs > 0) != payload) == pytest.approx(np.mean(1 / (1 + np.exp(abs(llrs)))),
                                                           abs=0.03)


@pytest.mark.parametrize("users, shared, size", [(1, False, 2), (1, False, 8), (3, False, 4),
                                                 (2, True, 2), (5, True, 2)])
def test_at_a_fixed_rate_it_is_an_ordinary_code(users, shared, size):
    code = jscc.rateless_ldpc(1000, users, shared, 4000 * users // size, size)
    again = jscc.code_from_json(code.to_json())
    for estimate in (False, True):
        (row,) = jscc.simulate(again, code.channel().parameter + 1.5, rotating=shared,
                               max_frames=10, estimate_noise=estimate).rows
        assert row["frame_errors"] == 0
    assert again.digest == code.digest and 0.5 < jscc.info(code)["share_of_limit"] < 1


@pytest.mark.parametrize("waveform", ["single-carrier", "ofdm"])
def test_at_a_fixed_rate_it_carries_a_file_on_the_air(command, tmp_path, waveform):
    jscc.rateless_ldpc(2080, symbols=2048, bits_per_symbol=4).save("code.json")
    (tmp_path / "a").write_bytes(content := np.random.default_rng(0).bytes(3000))
    for line in (f"send a --code code.json --waveform {waveform} -o tx",
                 "channel tx --snr 12 -o rx",
                 f"receive b --code code.json --waveform {waveform} -i rx"):
        assert command(line)[0] == 0
    assert (tmp_path / "b").read_bytes() == content


def test_a_second_antenna_serves_gmac_ldpc(long):
    errors = [jscc.simulate(long, 2, rotating=True, antennas=antennas, max_frames=6).rows[0]
              ["frame_errors"] for antennas in (1, 2)]
    assert errors == [6, 0]


def test_limits_agree_with_known_values():
    # Two users at equal gains: lengths of 1.275, 0.807 and 0.623 K.
    carried = [qam_limits.qpsk_information(2, 1, snr_db) for snr_db in (0, 4, 8)]
    assert 2 / np.array(carried) == pytest.approx([1.275, 0.807, 0.623], rel=0.01)
    limits = jscc.limits(0.5, [3.0103, 11.0103])
    assert limits["rateless_shared_limit"] == pytest.approx(np.array(carried[::2]) / 2, rel=1e-3)
    assert np.all(limits["orthogonal_limit"] < limits["rateless_limit"])
    assert np.all(limits["rateless_limit"] < limits["gaussian_capacity"])


def test_the_command_draws_both_panels(command, tmp_path):
    status, text, _ = command("throughput rateless-ldpc --bits 512 --snr 0,3 --p 0.1,0.3 "
                              "--frames 2 --json -o plot.png")
    result = json.loads(text)
    assert status == 0 and len(result["efficiency"]) == 4
    assert (tmp_path / "plot.png").stat().st_size > 10000
    assert "Efficiency" in command("throughput rateless-ldpc --bits 512 --snr 0 --frames 2")[1]


@pytest.mark.parametrize("call, message", [
    (lambda code: jscc.rateless_ldpc(39), "bits is 39"),
    (lambda code: jscc.rateless_ldpc(users=9), "users is 9"),
    (lambda code: jscc.rateless_ldpc(bits_per_symbol=3), "bits_per_symbol"),
    (lambda code: jscc.harq_decoder(code, 5), "antennas is 5"),
    (lambda code: jscc.harq_decoder(jscc.load_code("packet-256")), "only a rateless-ldpc"),
    (lambda code: jscc.harq_decoder(code).add([np.zeros(8)]), "call requests before"),
    (lambda code: jscc.harq_decoder(code).requests([1, 2]), "snr_db has 2 values"),
    (lambda code: code.increment(0, np.zeros(9, np.uint8), bytes(5)), "payload has 9 bits"),
    (lambda code: code.increment(0, np.zeros(8, np.uint8), bytes(4)), "cut short")])
def test_mistakes_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(jscc.rateless_ldpc(40))
