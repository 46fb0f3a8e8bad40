# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the speed, the efficiency or the losses of rateless-ldpc, for docs/rateless.md."""

import argparse
import collections
import itertools
import time
from typing import Any

import numpy as np
from gnuradio import jscc
from gnuradio.jscc.workbench import harq

PEER = "gmac-p0.1-var1"
FLIPS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5)


class Timed:
    """Adds up the CPU time of a decoder's calls."""

    def __init__(self, decoder: Any) -> None:
        self.decoder, self.seconds = decoder, 0.0

    def __getattr__(self, name: str) -> Any:
        def call(*arguments: Any, **keywords: Any) -> Any:
            start = time.thread_time()
            result = getattr(self.decoder, name)(*arguments, **keywords)
            self.seconds += time.thread_time() - start
            return result
        return call


def peer_speed(frames: int) -> float:
    code = jscc.load_code(PEER)
    decoder = Timed(jscc.frame_decoder(code))
    for frame in range(frames):
        _, channels = jscc.draw_trial(code, frame=frame)
        decoder.decode(channels, code.channel().noise_variance(2))
    return float(frames * code.total_source_bits / decoder.seconds)


def decoder_speed(code: Any, p: float, snr_db: float, frames: int) -> float:
    decoder = Timed(jscc.harq_decoder(code))
    source = jscc.source_model.flip(p, code.users) if code.users > 1 else code.source
    random = np.random.default_rng(0)
    for frame in range(-harq.LEARNING_FRAMES, frames):
        if frame == 0:
            decoder.seconds = 0
        payloads = source.generate(code.source_bits(0), 0, frame + harq.LEARNING_FRAMES)
        harq.send_frame(code, decoder, payloads, [snr_db] * code.users, 1, random)
    return float(frames * code.total_source_bits / decoder.seconds)


def encoder_speed(snr_db: float) -> float:
    code = jscc.rateless_ldpc()
    (request,) = jscc.harq_decoder(code).requests(snr_db)
    (payload,) = code.source.generate(code.source_bits(0))
    start = time.thread_time()
    for _ in range(2000):
        code.increment(0, payload, request)
    return 2000 * len(payload) / (time.thread_time() - start)


def speed(frames: int) -> None:
    peer = peer_speed(frames)
    print(f"{PEER} at its target: {peer / 1e6:.1f} Mbit/s")
    cases = [(1, False, 0.5, snr_db) for snr_db in (0, 6, 12, 15, 18, 21, 25)]
    cases += [(4, False, p, snr_db) for p in (0.02, 0.1) for snr_db in (0, 6)]
    cases += [(2, True, p, snr_db) for p in (0.1, 0.5) for snr_db in (0, 4, 8)]
    for users, shared, p, snr_db in cases:
        own = decoder_speed(jscc.rateless_ldpc(8192, users, shared), p, snr_db, frames)
        print(f"{users} user(s){' superposed' * shared}, p = {p}, {snr_db} dB: "
              f"{own / 1e6:.1f} Mbit/s, {own / peer:.2f} times that", flush=True)
    for snr_db in (-6, 0, 12, 25):
        print(f"The encoder, for {snr_db} dB: {encoder_speed(snr_db) / 1e6:.0f} Mbit/s")


def efficiency(frames: int) -> None:
    cases: list[tuple[int, int, bool, int, Any]] = [
        *((bits, 1, False, 1, np.arange(-6, 25.1, 0.5)) for bits in (8192, 1024)),
        *((8192, users, False, 1, (0, 3, 6)) for users in (2, 3, 4, 5, 8)),
        *((8192, 2, True, antennas, (0, 4, 8)) for antennas in (1, 2)),
        *((8192, users, True, antennas, (0, 4)) for users, antennas in ((3, 1), (4, 1), (8, 4)))]
    for bits, users, shared, antennas, snr_db in cases:
        flips = None if users == 1 else (0.01, 0.05, 0.1, 0.5) if shared else FLIPS
        result = jscc.throughput(jscc.rateless_ldpc(bits, users, shared), snr_db, p=flips,
                                 antennas=antennas, frames=frames * 8192 // bits // users, seed=26)
        shares = result["throughput"] / result["limit" if users == 1 else "qpsk_limit"]
        print(f"K = {bits}, {users} user(s){' superposed' * shared}, {antennas} antenna(s): "
              f"at most {result['rounds'].max():.2f} rounds, {result['lost'].sum()} lost, "
              f"{result['undetected'].sum()} wrong. Least efficiency for each p:",
              *(f"{p:g}: {shares[result['p'] == p].min():.3f}" for p in np.unique(result["p"])),
              flush=True)


def losses(frames: int) -> None:
    """The SNR and the correlation jump every 50 frames."""
    random = np.random.default_rng(0)
    counts: collections.Counter[str] = collections.Counter()
    cases = [(8192, 1, False), *itertools.product((40, 256, 1024), (1, 2, 4), (False, True))]
    for bits, users, shared in cases:
        code = jscc.rateless_ldpc(bits, users, shared)
        decoder = jscc.harq_decoder(code)
        for frame in range(-(-frames // len(cases))):
            if frame % 50 == 0:
                snr_db = list(random.uniform(-3, 8 if shared else 25, users))
                source = jscc.source_model.hidden(random.choice(FLIPS), users)
            payloads = source.generate(code.source_bits(0), bits, frame)
            counts.update(harq.send_frame(code, decoder, payloads, snr_db, 1, random))
    print(f"{counts['frames']} frames: {counts['lost']} lost, {counts['undetected']} wrong, "
          f"{counts['rounds'] / counts['frames']:.2f} rounds each")


if __name__ == "__main__":
    RUNS = {"speed": (speed, 40), "efficiency": (efficiency, 80), "losses": (losses, 100000)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=RUNS)
    parser.add_argument("--frames", type=int)
    options = parser.parse_args()
    run, usual_frames = RUNS[options.what]
    run(options.frames or usual_frames)
