# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample SNR at which OFDM delivers 9 frames in 10, in each modelled testbed.

usage: testbeds.py [--draws N] [--snr DB] [PRESET[+feedback] ...]

Each draw of a testbed sends a few frames. With feedback, the report on frame n is applied to
frame n + 2, and frames count from the seventh on. With --snr it prints the share that arrives.
The names turns-uep and turns-shaped stand for two users who take turns, at the rate and the mean
power of gmac-p0.1-var1.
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


def code_named(name: str) -> jscc.code:
    if name == "turns-uep":
        return jscc.uep_ldpc(36832, 32768, {3: 1}, {3: 0.8, 12: 0.117, 16: 0.051, 40: 0.032},
                             channel=5)
    if name == "turns-shaped":
        return jscc.time_division([jscc.shaped_ldpc(36832 / 32768, 32768)] * 2)
    return jscc.load_code(name)


def delivered_in_turns(code: jscc.code, profile: str, snr_db: float, seed: int) -> int:
    """Each sends for half of the time, at twice its mean power."""
    senders = [jscc.modulator(code, user, waveform="ofdm") for user in (0, 1)]
    testbed = jscc.testbed(2, snr_db, senders[0].power, profile, seed)
    decoder, exact = jscc.frame_decoder(code), 0
    for number in range(COUNTED_FRAMES):
        bits, found = jscc.draw_trial(code, seed=seed, frame=number)[0], []
        for user, sender in enumerate(senders):
            own = np.pad(sender.modulate(code.encode(user, bits[user]), number), (0, 256))
            samples = testbed.push([own * (each == user) for each in (0, 1)])
            found += jscc.demodulator(code, user, waveform="ofdm").push(samples)
        if len(found) == 2:
            links, symbols, gains = zip(*found)
            exact += all(decoder.decode(list(symbols), [link.noise_variance for link in links],
                                        [own[0] for own in gains]).ok)
    return exact


def delivered(code: jscc.code, feedback: bool, profile: str, snr_db: float, seed: int) -> int:
    if code.channels > 1:
        return delivered_in_turns(code, profile, snr_db, seed)
    senders = [jscc.modulator(code, user, waveform="ofdm") for user in range(code.users)]
    receiver, decoder = jscc.demodulator(code, waveform="ofdm"), jscc.frame_decoder(code)
    testbed = jscc.testbed(code.users, snr_db, sum(each.power for each in senders), profile, seed)
    first = SETTLING_FRAMES if feedback else 0
    sent, exact = [], 0
    reports: dict[int, bytes] = {}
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
        code, feedback = code_named(name.split("+")[0]), name.endswith("+feedback")
        samples = code.channels * jscc.modulator(code, 0, waveform="ofdm").samples
        bits = code.total_source_bits / samples
        cells = [threshold(code, feedback, profile, options.draws) if options.snr is None
                 else f"{share(code, feedback, profile, options.snr, options.draws):.2f}"
                 for profile in PROFILES]
        print(f"| `{name}` | {bits:.3f} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
