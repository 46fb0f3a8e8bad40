# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the frames in samples, and decode each user's file.

Exits with 1 unless every file arrived whole. What arrived of the others is kept as
NAME.partial, with zeros for what was lost.

examples:
  gr_jscc receive left.out right.out --code gmac-p0.1-var1 --input rx.cf32
  gr_jscc receive left.out right.out --code ra-p0.1-rate0.475 --input rx0.cf32 --input rx1.cf32
  gr_jscc receive - --code rcm-uniform --input tcp://127.0.0.1:5555
"""

import argparse
from typing import Any

from ..jscc_python import code as Code
from ..transfer.paths import require_apart
from ..transfer.receiving import receive_files
from ..workbench.arguments import describe_channels, design_channels, file_of_code
from .common import code_of, keywords
from .streams import SAMPLES_HELP, add_link, add_timeout, check_waveform, report, settings_of

MOST_RANGES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("outputs", nargs="+", metavar="OUT", help="one per user; - for a pipe")
    parser.add_argument("-i", "--input", action="append", required=True, metavar="SAMPLES",
                        help=f"one per channel: {SAMPLES_HELP}")
    add_timeout(parser)
    add_link(parser)


def describe_file(file: dict[str, Any]) -> str:
    if file["ok"]:
        return f"{file['output']}: arrived exact ({file['bytes']} bytes)"
    ranges = [f"{first} to {'the end' if end is None else end - 1}" for first, end in file["lost"]]
    if len(ranges) > MOST_RANGES:
        ranges[MOST_RANGES:] = [f"{len(ranges) - MOST_RANGES} more ranges (--json lists them)"]
    text = f"lost bytes {', '.join(ranges)}" if ranges else "the file's checksum does not hold"
    if file["foreign_frames"]:
        text += (f"; {file['foreign_frames']} frame(s) decoded but hold no part of a file: does "
                 "the sender's code file have another source? That sets the whitening, and the "
                 "digest leaves it out")
    elif file["bytes"] is None:
        last = file["last_frame_heard"]
        text += ("; this user was never heard" if last is None
                 else f"; this user was last heard in frame {last}")
    return f"{file['output']}: {text}" + (
        f"; the rest is in {file['partial']}" if file["partial"] else "")


def explain(code: Code, result: dict[str, Any]) -> str:
    several = len(result["faults"]) > 1
    faults = [f"Input {index}: " * several + fault
              for index, own in enumerate(result["faults"]) for fault in own]
    if not result["frames_found"]:
        if any("sample rate" in fault for fault in faults):
            faults.append("For a recording, give the sender's rate with --sample-rate.")
        return " ".join(["No frame was found.", *faults])
    found = f"Found {result['frames_found']} frame(s) at an SNR of {result['snr_db']:.1f} dB"
    if any(result["swapped"]):
        found += ", with I and Q swapped"
    if result["frames_ignored"]:
        found += f", of which {result['frames_ignored']} repeated a number and were ignored"
    if not result["frames_failed"]:
        return ". ".join([found, " ".join(faults)]) if faults and not result["ok"] else found
    if faults:
        return " ".join([f"{found}, and {result['frames_failed']} did not decode.", *faults])
    doubt = " A sender with another code looks like this." * (
        result["frames_failed"] == result["frames_found"])
    return (f"{found}, and {result['frames_failed']} did not decode.{doubt} "
            "The code is designed for "
            f"{code.source.summary} at {describe_channels(design_channels(code))}. Data "
            "that is less redundant than the code assumes cannot decode, nor can the part where "
            "one user's file has ended; gr_jscc fit makes a code for the data. Check too that "
            "each sender had this code and its own --user.")


def run(options: argparse.Namespace) -> int:
    check_waveform(options)
    code = code_of(options)
    require_apart(file_of_code(options.code), options.outputs)
    result = receive_files(options.outputs, code, options.input, settings=settings_of(options),
                           **keywords(options, "samples_per_symbol coherent waveform"))
    report(options, result, [*map(describe_file, result["files"]), explain(code, result)],
           options.outputs)
    return 0 if result["ok"] else 1
