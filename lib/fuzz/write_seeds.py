# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a small valid input of each kind under a folder, for the fuzzers to start from."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import soundfile
from gnuradio import jscc
from gnuradio.jscc.transfer import compression, sigmf
from scipy.io import wavfile

LOGS = ['Run 1\nwhen,a,b\ns,V,V\n1:00,1.5,"NAN"\n1:01,2 V,3\nlost\n1:02,-1e3,4\0\0',
        "# a b\n1,5 2\n3 MM\n1714564800123456789 0,123456789012\n", "a:1,b:2\nb=3 c=4\n",
        "A;1;2\nB;3\nA;4;5\nB;6\n", "1:00:00 -> (1, 2)\n1:00:01 -> (3, 4)\n"]


def main(folder: Path) -> None:
    for parser in ("alist", "code_file", "link", "log", "messages", "ofdm", "pieces", "qc",
                   "radio", "requests", "sensors", "sigmf", "sweep"):
        (folder / parser).mkdir(parents=True, exist_ok=True)
    chain = jscc.source_model.markov([[0.9, 0.1], [0.3, 0.7]])
    plain = jscc.irregular_ldpc(12, 24, {3: 1}, crc_bits=0, lifting=1)
    codes = [
        plain, jscc.matrix_code([plain.matrix()]), jscc.gmac_ldpc(64, 200, {3: 1}, lifting=8),
        jscc.gmac_ldpc(64, 200, {3: 1}, jscc.source_model.samples(8, -1, [0.5, 0.5])),
        jscc.uep_ldpc(100, 200, {3: 1}, {4: 1}), jscc.published_ra("1b", 0.1, 200),
        jscc.rcm_ldgm(200, 120, [1, 2], 12, source=chain,
                      channel=jscc.channel_model.markov_middleton(20, 0.01, 0.2, 0.9)),
        jscc.rcm_mac(100, 200, [1, 2], 16, paired=True, channel=jscc.channel_model.rayleigh(20)),
        jscc.rcm_cis(100, 120, [[1, 2], [2, 1]], 12),
        jscc.bwt_rcm(400, 300, [1, 2], 40, source=chain, segments=2),
        jscc.shaped_ldpc(2, 512), jscc.time_division([plain, plain]),
        jscc.rateless_ldpc(100, 2, True)]
    for index, code in enumerate(codes):
        fields = json.loads(code.to_json())
        del fields["digest"]
        (folder / "code_file" / str(index)).write_text(json.dumps(fields))
    plain.matrix().save_alist(folder / "alist" / "0")
    (folder / "alist" / "1").write_text("1 1 0 1\n0,1,1.0,1\n")
    for index, text in enumerate(LOGS):
        (folder / "log" / str(index)).write_text(text)
    for name, subtype in (("a.wav", "PCM_16"), ("b.wav", "FLOAT"), ("c.flac", "PCM_16")):
        soundfile.write(folder / "log" / name, np.sin(np.arange(24)).reshape(-1, 2), 8000, subtype)
    # A beacon's body with bursts of all three kinds, and a report with a gap.
    (folder / "link" / "0").write_bytes(bytes.fromhex(
        "02 09 07 01020304 4c 000000 10 08 1e 64 01 0c 00 00 64 00 01 00 00 14 00 c801"
        "31 10 01 04 02 cc 01 00 00 64 60 20"))
    (folder / "link" / "1").write_bytes(bytes.fromhex(
        "03 000000 00 00 00 50 0000 10 00 ff7f f80700 81 00 fc07 10 10"))
    # Nothing amiss for the first packets, then a reply, a poll and damage to a good packet.
    (folder / "sensors" / "0").write_bytes(bytes(3) + bytes.fromhex(
        "06 8101 00000000 08 81c000 06000000 00 23 000004 00 00"))
    (folder / "qc" / "0").write_text("4 2 5\n0 1 -1 2\n3 -1 0 4\n1 1 0 1\n")
    (folder / "pieces" / "0").write_bytes(compression.Compressor(io.BytesIO(bytes(999))).readall())
    (folder / "sigmf" / "samples.sigmf-meta").write_bytes(sigmf.text_of({
        "sample_rate": 1e6, "frequency": 2.4e9, "samples_per_symbol": 2, "coherent": False,
        "code": "name", "digest": plain.digest, "user": 0}, "cf32_le", "samples.cf32"))
    wavfile.write(folder / "sigmf" / "0.wav", 48000, np.ones((8, 2), np.int16))
    sweep = jscc.simulate(plain, [1, 2], max_frames=4, command="seed")
    for name in ("0.csv", "0.json"):
        sweep.save(folder / "sweep" / name)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
