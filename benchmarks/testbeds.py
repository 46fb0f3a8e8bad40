# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample SNR at which OFDM delivers 9 frames in 10, in each modelled testbed.

usage: testbeds.py [--draws N] [--snr DB] [PRESET[+feedback] ...]

Each draw of a testbed sends a few frames. With feedback, the report on frame n is applied to
frame n + 2, and frames count from the seventh on. With --snr it prints the share that arrives.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from gnuradio import jscc

PROFILES = ("cabled", "room", "free")
SETTLING_FRAMES, COUNTED_FRAMES = 6, 2
STEP_DB = 0.2
DEFAULTS = ["ldpc-rate0.5", "gmac-p0.1-var1", "gmac-p0.1-rotating", "gmac-p0.1-var1+feedback",
            "rcm-uniform"]


def delivered(code: jscc.code, feedback: bool, profile: str, snr_db: float, seed: int) -> int:
    senders = [jscc.modulator(code, user, waveform="ofdm") for user in range(code.users)]
    receiver, decoder = jscc.demodulator(code, waveform="ofdm"), jscc.frame_decoder(code)
    testbed = jscc.testbed(code.users, snr_db, sum(each.power for each in senders), profile, seed)
    first = SETTLING_FRAMES if feedback else 0
    sent, reports, exact = [], {}, 0
    for number in range(first + COUNTED_FRAMES + 1):
        if feedback and number - 2 in reports:
            for sender in senders:
                sender.apply(reports[number - 2])
        sent.append(jscc.draw_trial(code, seed=seed, frame=number)[0])
        samples = [sender.modulate(code.encode(user, sent[-1][user]), number)
                   for user, sender in enumerate(senders)]
        for link, symbols, gains in receiver.push(testbed.push(samples)):
            reports[link.frame] = link.report
            if first <= link.frame < first + COUNTED_FRAMES:
                frame = decoder.decode([symbols], link.noise_variance, gains)
                exact += all(frame.ok) and all(map(np.array_equal, frame.bits, sent[link.frame]))
    return exact


def share(code: jscc.code, feedback: bool, profile: str, snr_db: float, draws: int) -> float:
    with ThreadPoolExecutor(2) as pool:
        counts = pool.map(lambda seed: delivered(code, feedback, profile, snr_db, seed),
                          range(draws))
    return sum(counts) / (draws * COUNTED_FRAMES)


def threshold(code: jscc.code, feedback: bool, profile: str, draws: int) -> str:
    low = code.channel().parameter - 2
    high = low + 64 * STEP_DB
    if share(code, feedback, profile, high, draws) < 0.9:
        return f"over {high:.1f}"
    while high - low > 1.5 * STEP_DB:
        middle = (low + high) / 2
        passes = share(code, feedback, profile, middle, draws) >= 0.9
        low, high = (low, middle) if passes else (middle, high)
    return f"{high:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", default=DEFAULTS)
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--snr", type=float)
    options = parser.parse_args()
    print("| Code | Bits a sample |", " | ".join(PROFILES), "|")
    for name in options.presets:
        code, feedback = jscc.load_code(name.split("+")[0]), name.endswith("+feedback")
        bits = code.total_source_bits / jscc.modulator(code, 0, waveform="ofdm").samples
        cells = [threshold(code, feedback, profile, options.draws) if options.snr is None
                 else f"{share(code, feedback, profile, options.snr, options.draws):.2f}"
                 for profile in PROFILES]
        print(f"| `{name}` | {bits:.3f} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
