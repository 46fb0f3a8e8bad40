# SPDX-License-Identifier: GPL-3.0-or-later
"""Each preset's speed and lost frames beside another build's, on the same frames, in CPU time.

    ./run python benchmarks/releases.py OTHER/build/site [PRESET ...] [--frames 20]
"""

import argparse
import json
import os
import subprocess
import sys
import time

import numpy as np
from gnuradio import jscc

BATCH = 5  # The two take turns after so many frames, since the machine's speed drifts.
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("site")
parser.add_argument("presets", nargs="*")
parser.add_argument("--frames", type=int, default=20)
parser.add_argument("--offsets", type=float, nargs="+", default=[0, 1], help="from the target, dB")
parser.add_argument("--instruction-set", default="AVX2")
options = parser.parse_args()


def serve() -> None:
    """Answers each line with the seconds, lost frames and iterations of a batch."""
    jscc.use_instruction_set(options.instruction_set)
    decoders = {}
    for name, offset, first in map(json.loads, sys.stdin):
        if name not in decoders:
            code = jscc.load_code(name)
            decoders = {name: (code, jscc.frame_decoder(code))}
        code, decoder = decoders[name]
        snr_db = code.channel().parameter + offset
        channel, totals = code.channel().at_snr(snr_db), np.zeros(3)
        for number in range(first, first + BATCH):
            bits, received, state = jscc.draw_trial(code, channel, frame=number, with_state=True)
            start = time.process_time()
            frame = decoder.decode(received, **state)
            totals += [time.process_time() - start,
                       not all(map(np.array_equal, frame.bits, bits)), frame.iterations]
        print(json.dumps(totals.tolist()), flush=True)


def main() -> None:
    sides = [subprocess.Popen([sys.executable, __file__, "-", "--instruction-set",
                               options.instruction_set], text=True, stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, env=os.environ | {"PYTHONPATH": site})
             for site in (options.site, os.environ["PYTHONPATH"])]

    def batch(*request: object) -> list[list[float]]:
        answers = []
        for side in sides:
            assert side.stdin and side.stdout
            print(json.dumps(request), file=side.stdin, flush=True)
            answers.append(json.loads(side.stdout.readline()))
        return answers

    for name in options.presets or [each for each in jscc.presets() if each[:3] in ("rcm", "bwt")]:
        cells = []
        batch(name, 2, 0)  # The first frames touch new memory.
        for offset in options.offsets:
            other, own = np.sum([batch(name, offset, first)
                                 for first in range(0, options.frames, BATCH)], axis=0)
            cells.append(f"{offset:+g} dB: {other[0] / own[0]:.2f} times, lost {other[1]:.0f} / "
                         f"{own[1]:.0f}, iterations {other[2] / options.frames:.0f} / "
                         f"{own[2] / options.frames:.0f}")
        print(f"{name:<27}", ";  ".join(cells), flush=True)


if __name__ == "__main__":
    serve() if options.site == "-" else main()
