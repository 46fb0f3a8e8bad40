# SPDX-License-Identifier: GPL-3.0-or-later
"""Run a live flowgraph: sources, encoders, a noisy channel and the joint decoder.

With no files it sends random correlated bits and counts the errors. With one file per
user it sends those, and exits with 1 unless all arrive exact.

examples:
  gr_jscc demo
  gr_jscc demo left.dat right.dat --snr 5
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np
from gnuradio import gr

from ..flowgraphs.simulated_link import simulated_link
from ..flowgraphs.file_trial import (HIGHEST_SNR_DB, FileLink, Frames, bit_disagreement,
                                     cut_into_frames, frame_laws)
from ..jscc_python import code as Code
from ..jscc_python import correlated_source, error_counter, instruction_set
from ..workbench.arguments import (MOST_IN_A_LAW, as_channels, at_snr, describe_channels,
                                   design_channels)
from ..workbench.utilities import core_count
from .common import add_layout, code_of, show
from .sensors import point_to_sensors

DEFAULT_CODE = "gmac-p0.1-var1"
DEFAULT_SNR_DB = 3.35  # Nearer that code's design point, a frame is lost now and then.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="one per user")
    parser.add_argument("--code", default=DEFAULT_CODE,
                        help="a preset or a code file (default: %(default)s)")
    add_layout(parser)
    parser.add_argument("--snr", type=float, metavar="DB",
                        help=f"default: {DEFAULT_SNR_DB} for the default code, and otherwise the "
                             "code's design point")
    parser.add_argument("--gains", type=complex, nargs="+", metavar="GAIN",
                        help="one per user, such as 1 0.5 or 1 0.6+0.8j")
    parser.add_argument("--seconds", type=float, default=3,
                        help="how long to send random bits (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="fixes bits and noise")


def show_setting(code: Code, snr_db: float | None) -> None:
    channels = at_snr(code, as_channels(snr_db, None)) or design_channels(code)
    show("Code", f"{code.name or code.family}: {code.total_source_bits} bits of {code.users} "
                 f"user(s) in frames of {code.symbols(0)} symbols")
    show("Channel", f"{describe_channels(channels)}, noise variance "
                    f"{channels[0].noise_variance(code.channel_energy):.3g}")
    show("Rate", f"{code.rate:.3f} bits per channel use ({code.rate / code.users:.3f} per user)")


def send_random_bits(code: Code, snr_db: float | None, options: argparse.Namespace) -> int:
    if not 0 < options.seconds < math.inf:
        raise ValueError(f"--seconds is {options.seconds:g}, but must be above 0 and finite")
    graph = gr.top_block()
    source = correlated_source(code, seed=options.seed)
    link = simulated_link(code, snr_db, options.gains, seed=options.seed, threads=core_count())
    counter = error_counter(code)
    for user in range(code.users):
        graph.connect((source, user), (link, user))
        graph.connect((source, user), (counter, user))
        graph.connect((link, user), (counter, code.users + user))

    show_setting(code, snr_db)
    limit = code.separation_limit(channel=at_snr(code, as_channels(snr_db, None)))
    show("Separation limit", f"{limit:.3f} ({limit / code.users:.3f} per user), for ideal "
         "compression and then ideal channel codes" + (" at gains of 1" if options.gains else ""))
    start = time.monotonic()
    graph.start()
    try:
        time.sleep(options.seconds)
        while counter.frames() == 0:
            time.sleep(0.05)
        seconds, bits = time.monotonic() - start, counter.bits()
    finally:
        graph.stop()
        graph.wait()

    show("Frame errors", f"{counter.frame_errors()} of {counter.frames()} "
         f"(BER {counter.ber():.2g}, {counter.mean_iterations():.0f} iterations on average)")
    show("Throughput", f"{bits / seconds / 1e6:.1f} Mbit/s through the whole flowgraph "
                       f"({core_count()} cores, {instruction_set()})")
    if code.rate > limit and counter.fer() <= 0.05 and not options.gains:
        print(f"\nThis link runs {code.rate / limit - 1:.1%} above what separate source and "
              "channel codes can reach.")
    return 0


def explain_failure(link: FileLink, contents: list[bytes], sent: Frames, wrong: Frames,
                    snr_db: float | None) -> None:
    code = link.code
    if code.users <= MOST_IN_A_LAW and not code.source.ones:
        entropy = max(law.entropy() for law in frame_laws(wrong))
        show("Why", f"the hardest frame holds {entropy:.2f} bits of entropy per position; the "
                    f"code is built for {code.source.entropy():.2f} at its design SNR")
    if len(set(map(len, contents))) > 1:
        show("", "the files differ in length, and past the shorter one nothing is correlated")
    needed = link.snr_needed(sent, snr_db)
    if needed is not None:
        show("It would take", f"--snr {needed:g}")
        return
    show("It would take", f"another code: no --snr up to {HIGHEST_SNR_DB:g} dB is enough")
    if code.users == 2 and code.shared_channel and code.takes_unequal_gains and not link.gains:
        apart = FileLink(code, [1, 0.5], link.seed).snr_needed(sent, snr_db)
        if apart is not None:
            show("", f"or gains that tell the users apart: --snr {apart:g} --gains 1 0.5")


def send_files(code: Code, snr_db: float | None, options: argparse.Namespace) -> int:
    paths = options.files
    if len(paths) != code.users:
        raise ValueError(f"the code has {code.users} users, so it takes {code.users} files, "
                         f"not {len(paths)}")
    contents = [path.read_bytes() for path in paths]
    for path, content in zip(paths, contents):
        if not content:
            raise ValueError(f"{path} is empty")
    link = FileLink(code, options.gains, options.seed)
    sent = cut_into_frames(code, contents)
    received = link.carry(sent, snr_db)

    show_setting(code, snr_db)
    if code.users > 1:
        p = bit_disagreement(contents[0], contents[-1])
        show("Correlation", f"the files differ in {p:.1%} of their bits (p = {p:.3f}); the code "
                            f"is built for p = {code.source.disagreement:.3g}")
    wrong = (received != sent).any(axis=(0, 2))
    show("Frame errors", f"{wrong.sum()} of {len(wrong)}")
    all_exact = True
    for user, (path, content) in enumerate(zip(paths, contents)):
        size = len(content)
        errors = np.count_nonzero(received[user].ravel()[:size] != sent[user].ravel()[:size])
        all_exact &= errors == 0
        show(f"User {user}", f"{path}: " + (f"{errors} of {size} bytes are wrong" if errors
                                            else f"arrived exact ({size} bytes)"))
    if all_exact:
        return 0
    explain_failure(link, contents, sent, sent[:, wrong], snr_db)
    return 1


def run(options: argparse.Namespace) -> int:
    code = code_of(options)
    point_to_sensors(options.files)
    snr_db = DEFAULT_SNR_DB if options.snr is None and options.code == DEFAULT_CODE else options.snr
    return (send_files if options.files else send_random_bits)(code, snr_db, options)
