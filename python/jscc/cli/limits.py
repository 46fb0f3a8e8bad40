# SPDX-License-Identifier: GPL-3.0-or-later
"""Compute entropies, capacities and the limits on the rate.

Capacities are bits per real symbol, and limits all users' bits per real channel use.
The SNR is that of one channel: on the MAC, both users' energy over the noise variance.

examples:
  gr_jscc limits --p 0.1 --snr 0:6:1.5 --symbols 8192
  gr_jscc limits --law 0.7 0.05 0.05 0.2 --q 0.01
  gr_jscc limits --p 0.001 --users 6 --cluster 2 --snr 19
  gr_jscc limits --users 128 --cluster 1 --snr 24
  gr_jscc limits --stay 0.9 0.9 --emit 0.5 0.995 --snr 16
"""

import argparse
import math

from gnuradio import jscc

from .common import (add_memory, add_source, count, memory_of, one_or_each, print_json,
                     print_table, show, values)

LABELS = {
    "snr_db": "SNR (dB)",
    "q": "q",
    "bsc_capacity": "Capacity of the BSC",
    "gaussian_capacity": "Capacity, Gaussian input",
    "bpsk_capacity": "Capacity, BPSK",
    "rayleigh_capacity": "Capacity, Rayleigh fading",
    "shared_separation_limit": "One channel, any input (RCM): separation limit",
    "coherent_limit": "  with signals that add coherently",
    "fading_separation_limit": "  with a Rayleigh gain per user",
    "orthogonal_limit": "Limit with a binary channel each (uep-ldpc, ra)",
    "rateless_limit": "Limit of rateless-ldpc, a channel each",
    "rateless_shared_limit": "  QPSK on one channel, users who rotate",
    "mac_noise_variance": "Binary MAC: noise variance",
    "mac_capacity": "  capacity, independent inputs",
    "mac_correlated_information": "  information, inputs as the source",
    "mac_separation_limit": "  separation limit",
    "gmac_ldpc_limit": "  limit of gmac-ldpc, users in phase",
    "gmac_ldpc_sum_bound": "    bound from both users",
    "gmac_ldpc_user_bound": "    bound from one user",
    "gmac_ldpc_rotating_limit": "  limit of gmac-ldpc, users who rotate",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source(parser, " (default: 0.1)")
    parser.add_argument("--users", type=int, help="for --p (default: 2)")
    parser.add_argument("--cluster", type=int, metavar="N",
                        help="each N users see a hidden source of their own, flipped with --p")
    add_memory(parser)
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--snr", type=values, metavar="DB", help="a list or FIRST:LAST:STEP")
    group.add_argument("--variance", type=values, help="the noise on the two-user MAC instead")
    group.add_argument("--q", type=values, help="binary symmetric channels instead")
    parser.add_argument("--symbols", type=count, metavar="N",
                        help="also the normal approximation for frames of this length")
    parser.add_argument("--antennas", type=int, default=1, metavar="N",
                        help="at the receiver, for rateless-ldpc")
    parser.add_argument("--fer", type=float, default=0.01,
                        help="the frame error rate for that (default: %(default)s)")


def run(options: argparse.Namespace) -> int:
    snr = options.snr
    if options.variance:
        if min(options.variance) <= 0:
            raise ValueError(f"--variance is {min(options.variance):g}, but must be above 0")
        snr = [10 * math.log10(2 / variance) for variance in options.variance]
    result = jscc.limits(options.p, snr, q=options.q, law=options.law, users=options.users,
                         cluster=options.cluster, source=memory_of(options),
                         symbols=options.symbols, fer=options.fer, antennas=options.antennas)
    if options.json:
        print_json(result)
        return 0
    show("Source", result["source"])
    show("Joint entropy", f"{result['entropy']:.4f} bits per position")
    show("Each user alone", one_or_each(result["user_entropy"], ".4f"))
    for index, bound in enumerate(result["slepian_wolf"]):
        show("" if index else "Slepian-Wolf",
             " + ".join(f"R{user}" for user in bound["users"]) + f" >= {bound['bits']:.4f}")
    at_length = f"      in {options.symbols} symbols, at FER {options.fer:g}"
    labels = [pair for key, label in LABELS.items()
              for pair in ((key, label), (f"{key}_at_length", at_length))]
    if rows := [[label, *(f"{value:.4f}" for value in result[key])]
                for key, label in labels if key in result]:
        print()
        print_table(rows)
    return 0
