# SPDX-License-Identifier: GPL-3.0-or-later
"""The decoder's speed on matrices that people use, in CPU time and from floats to bits.

usage: matrices.py [ALIST:SNR ...]

DVB-S2's matrix is derived from gr-dtv's encoder, and is decoded frame by frame. The others are
decoded in batches.
"""

import sys
import tempfile
import time

import numpy as np
from gnuradio import blocks, dtv, gr, jscc

COLUMNS, LIFTING = 64800, 360
ROUNDS = 9  # The fastest counts.


def dvb_s2_half_rate() -> jscc.parity_check_matrix:
    """The parities of the first bit of each group change at the checks that it is in."""
    rows = COLUMNS // 2
    groups, layers = (COLUMNS - rows) // LIFTING, rows // LIFTING
    units = np.zeros((groups, COLUMNS - rows), np.uint8)
    units[np.arange(groups), np.arange(groups) * LIFTING] = 1
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(units.ravel().tolist()),
                  dtv.dvb_ldpc_bb(dtv.STANDARD_DVBS2, dtv.FECFRAME_NORMAL, dtv.C1_2, dtv.MOD_OTHER),
                  sink)
    graph.run()
    checks = [[COLUMNS - rows + row - back for back in (0, 1) if row >= back]
              for row in range(rows)]
    for group, word in enumerate(np.reshape(sink.data(), (groups, COLUMNS))):
        for address in np.flatnonzero(np.diff(word[-rows:], prepend=0)):
            for lane in range(LIFTING):
                checks[(address + layers * lane) % rows].append(group * LIFTING + lane)
    return jscc.parity_check_matrix(COLUMNS, checks)


def from_alist(matrix: jscc.parity_check_matrix) -> jscc.code:
    with tempfile.TemporaryDirectory() as folder:
        matrix.save_alist(f"{folder}/matrix.alist")
        return jscc.load_code(f"{folder}/matrix.alist")


def measure(name: str, code: jscc.code, snr_db: float, in_batches: bool) -> None:
    trials = [jscc.draw_trial(code, snr_db, frame=frame)
              for frame in range(max(64, 2_000_000 // code.symbols(0)))]
    frames, variance = [samples for _, samples in trials], code.noise_variance(snr_db)
    decoder, seconds = jscc.frame_decoder(code), []
    for _ in range(ROUNDS):
        start = time.process_time()
        if in_batches:
            results = decoder.decode_many(frames, variance)
        else:
            results = [decoder.decode(frame, variance) for frame in frames]
        seconds.append(time.process_time() - start)
    wrong = sum(not np.array_equal(result.bits, bits) for result, (bits, _) in zip(results, trials))
    print(f"{name} at {snr_db} dB: {len(frames) * code.source_bits(0) / min(seconds) / 1e6:.1f} "
          f"Mbit/s, {1e6 * min(seconds) / len(frames):.1f} us a frame, "
          f"{np.mean([result.iterations for result in results]):.1f} iterations, "
          f"{wrong} of {len(frames)} wrong", flush=True)


def main() -> None:
    if "AVX2" in jscc.instruction_sets():  # The peers' widest.
        jscc.use_instruction_set("AVX2")
    dvb_s2 = from_alist(dvb_s2_half_rate())
    for snr_db in (2, 1.1):
        measure("DVB-S2, rate 1/2", dvb_s2, snr_db, False)
    unstructured = jscc.irregular_ldpc(4000, 8000, {3: 0.8, 8: 0.2}, crc_bits=0, lifting=1)
    measure("8,000 columns, no structure", from_alist(unstructured.matrix()), 2, True)
    for path, snr in (argument.rsplit(":", 1) for argument in sys.argv[1:]):
        measure(path, jscc.load_code(path), float(snr), True)


if __name__ == "__main__":
    main()
