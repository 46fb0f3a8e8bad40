# SPDX-License-Identifier: GPL-3.0-or-later
"""Designs a profile, then finds by simulation the highest rate at which it works."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..jscc_python import (channel_model, gaussian_capacity, separation_limit, shaped_ldpc,
                           source_model, tandem)
from ..jscc_python import code as Code
from ..workbench.utilities import require_ranges
from ..workbench.arguments import IMBALANCE_DB, as_channels, as_source, is_noiseless, progress_bar
from ..workbench.bounds import crossing
from ..workbench.results import Row
from .choices import AT_GIVEN_RATE, FAMILIES, METHODS, SHAPED_GAP_DB, SHAPED_RATES, DesignError
from .fer_test import Design, FerTest
from .gaussian_exit import exit_design, uep_exit_design
from .profiles import ROUNDS, Point, optimise
from .rcm_search import RcmRequest, design_bwt, design_cis, design_rcm
from .schemes import GmacLdpc, Ldpc, RepeatAccumulate, Request, Scheme, UepLdpc

LENGTHS = (512, 1 << 24)
FINEST_STEP = 0.003
LOWEST_SHARE = 0.4
GAIN_FROM_DEGREE_TWO = 1.015


def overhead_for(scheme: Scheme, rate: float) -> float:
    return math.exp(crossing(lambda value: scheme.rate(math.exp(value)) - rate, -10, 10))


def highest_rate(examine: Callable[[float], tuple[Code, Row]], promised: float, lowest: float,
                 highest: float, fer_test: FerTest, advice: str) -> Design:
    """Steps that double until the verdict changes, and then halve."""
    trials: list[Row] = []
    best: Design | None = None
    passed, failed = 0.0, math.inf
    rate, step = max(min(promised, highest) * 0.99, lowest), 0.005
    while not trials or rate > max(lowest, LOWEST_SHARE * min(promised, highest)):
        code, check = examine(rate)
        trials.append(check)
        if check["passed"]:
            passed, best = rate, Design(code, promised, check, trials)
        else:
            failed = rate
        step *= 2
        if best and min(failed, highest) < passed * (1 + FINEST_STEP):
            return best
        rate = (failed * (1 - min(step, 0.1)) if not best
                else min(passed * (1 + step), (passed + min(failed, highest)) / 2))
    raise DesignError(f"even at rate {trials[-1]['rate']:.4f}, {fer_test.describe(trials[-1])}: "
                      f"{advice}")


def back_off(scheme: Scheme, point: Point, fer_test: FerTest, lowest: float) -> Design:
    def examine(rate: float) -> tuple[Code, Row]:
        code = scheme.build(replace(point, overhead=overhead_for(scheme, rate)))
        return code, fer_test.examine(code, scheme.request.seed, scheme.request.separate_decoding)

    return highest_rate(examine, scheme.rate(point.overhead), lowest, scheme.rate(0.9), fer_test,
                        "try another seed, a higher min_degree or a longer frame")


def proved(code: Code, rate: float, request: Request, fer_test: FerTest) -> Design:
    check = fer_test.examine(code, request.seed, request.separate_decoding)
    if not check["passed"]:
        raise DesignError(f"at rate {code.rate:.4f}, {fer_test.describe(check)}: leave the rate "
                          "open, or take a longer frame")
    return Design(code, rate, check, [check])


def design_shaped(request: Request, rate: float | None, fer_test: FerTest) -> Design:
    """The layout follows from the rate, so only the rate is left to find."""
    channel, bits = request.channels[0], request.source_bits

    def build(rate: float) -> Code:
        symbols = request.symbols
        if bits is not None:
            symbols = 2 * math.floor(bits / rate / 2)
            rate = bits / symbols
        return shaped_ldpc(rate, symbols, channel=channel, crc_bits=request.crc_bits,
                           seed=request.seed, name=request.name)

    def examine(rate: float) -> tuple[Code, Row]:
        code = build(rate)
        return code, fer_test.examine(code, request.seed)

    if rate is not None:
        return proved(build(rate), rate, request, fer_test)
    lowest, highest = SHAPED_RATES
    found = highest_rate(examine, gaussian_capacity(channel.parameter - SHAPED_GAP_DB), lowest,
                         highest * (1 - FINEST_STEP), fer_test, "design ldpc for so low an SNR")
    return replace(found, promised_rate=math.nan)


def at_rate(scheme: Scheme, point: Point, rate: float, fer_test: FerTest) -> Design:
    while (code := scheme.build(point)).rate < rate:
        point = replace(point, overhead=overhead_for(scheme, scheme.rate(point.overhead) * 1.0003))
    return proved(code, rate, scheme.request, fer_test)


def propose(scheme: Scheme, rate: float | None, method: str, fer_test: FerTest) -> Point:
    """A profile, with the overhead that analysis promises or that the rate leaves."""
    request = scheme.request
    point = scheme.start()
    length = request.symbols or request.source_bits or 1
    margin = min(max(0.005 * math.sqrt(60000 / length), 0.002), 0.03)
    if rate is not None:
        limit = scheme.rate(1)
        if not 0.01 * limit <= rate < limit:
            raise ValueError(f"rate is {rate:g}, but must be under the scheme's limit of "
                             f"{limit:.4f}, and at least a hundredth of it")
        bits = scheme.sizes(overhead_for(scheme, rate))[0]
        with_crc = 1 + scheme.crc_bits(bits) / bits
        if rate * with_crc >= limit:
            raise ValueError(f"rate is {rate:g}, but the CRC lowers the limit to "
                             f"{limit / with_crc:.4f}")
        point = replace(point, overhead=overhead_for(scheme, rate * with_crc))

    if (longest := max(scheme.sizes(max(point.overhead, 1))[1])) > LENGTHS[1]:
        raise ValueError(f"a frame would have {longest} symbols, but the most is {LENGTHS[1]}")

    if method == "density":
        return optimise(scheme.problem, point, margin, rate is not None, fer_test.advance)
    if isinstance(scheme, UepLdpc):
        users = uep_exit_design(
            request.source.parameter, [channel.binary_capacity() for channel in request.channels],
            request.split, method, request.degrees(), margin, request.separate_decoding)
        profiles = [own for classes, _ in users for own in classes]
        overhead = max(parities / least for (_, parities), least
                       in zip(users, scheme.problem.least_parities) if least)
        return Point([own if len(block) > 1 else np.ones(1)
                      for own, block in zip(profiles, scheme.problem.blocks)],
                     point.overhead if rate else overhead)
    nodes, parities = exit_design(request.source.parameter, request.channels[0].noise_variance(2),
                                  method, request.degrees(), margin)
    return Point([nodes], point.overhead if rate else parities / scheme.problem.least_parities[0])


def design_scheme(make: Callable[[Request], Scheme], request: Request, rate: float | None,
                  method: str, fer_test: FerTest) -> Design:
    """Bits of degree 2 raise the error floor, so unless asked for they must earn their place."""
    best: Design | None = None
    failures = []
    for least in (3, 2) if request.min_degree is None else (request.min_degree,):
        scheme = make(replace(request, min_degree=least))
        point = propose(scheme, rate, method, fer_test)
        if best and scheme.rate(point.overhead) < best.promised_rate * GAIN_FROM_DEGREE_TWO:
            break
        try:
            if rate:
                return at_rate(scheme, point, rate, fer_test)
            found = back_off(scheme, point, fer_test, best.code.rate if best else 0)
        except DesignError as error:
            failures.append(error)
            continue
        if not best or found.code.rate > best.code.rate * GAIN_FROM_DEGREE_TWO:
            best = found
    if not best:
        raise failures[0]
    return best


def design_stages(request: Request, fer_test: FerTest) -> Code:
    """Half of the frame errors are allowed to the compression, and a quarter to each channel."""
    bits = request.source_bits or UepLdpc(request).sizes(1.4)[0]
    compression = design_scheme(
        UepLdpc, replace(request, channels=[channel_model.bsc(0)] * 2, symbols=None,
                         source_bits=bits, name=""),
        None, "density", fer_test.scaled(1 / 2)).code
    protection: list[Code] = []
    for user, channel in enumerate(request.channels):
        if protection and (protection[0].source_bits(0), protection[0].channel()) == (
                compression.symbols(user), channel):
            protection.append(protection[0])
            continue
        own = replace(request, source=source_model.iid(0.5, 1), channels=[channel], symbols=None,
                      source_bits=compression.symbols(user), crc_bits=0, name="")
        protection.append(design_scheme(Ldpc, own, None, "density", fer_test.scaled(1 / 4)).code)
    return tandem(compression, protection, request.name)


def design_tandem(request: Request, fer_test: FerTest) -> Design:
    if any(map(is_noiseless, request.channels)):
        raise ValueError("a noiseless channel needs no channel code: design uep-ldpc")
    trials = []
    for share in (1, 1 / 2, 1 / 4):  # Stages that each pass may fail together.
        code = design_stages(request, fer_test.scaled(share))
        trials.append(fer_test.examine(code, request.seed))
        if trials[-1]["passed"]:
            return Design(code, math.nan, trials[-1], trials)
    raise DesignError(f"with the safest tandem, {fer_test.describe(trials[-1])}")


def checked_models(family: str, p: float | None, law: Sequence[float] | None, users: int | None,
                   channels: list[channel_model]) -> tuple[source_model, list[channel_model]]:
    fixed = {"ldpc": 1, "shaped-ldpc": 1, "ra": users}.get(family, 2)
    if users not in (None, fixed):
        raise ValueError(f"users is {users}, but {family} has {fixed}")
    source = as_source(p, law, fixed) or (source_model.iid(0.5, 1) if fixed == 1 else None)
    if source is None or not channels:
        raise ValueError("a design needs its source (p or law) and its channel (snr or q)")
    count = 1 if family == "gmac-ldpc" else source.users
    if len(channels) not in (1, count):
        raise ValueError(f"{len(channels)} channels were given, but the code uses {count}")
    if (capacity := min(channel.binary_capacity() for channel in channels)) < 0.01:
        raise ValueError(f"a channel's capacity is {capacity:.2g}, but the least that the designer "
                         "takes is 0.01")
    if not math.isfinite(separation_limit(source, channels)):
        raise ValueError("the source has no entropy, so there is nothing to send")
    return source, channels * (count // len(channels))


def design(family: str, p: float | None = None, snr: ArrayLike | None = None, *,
           q: ArrayLike | None = None, law: Sequence[float] | None = None, users: int | None = None,
           symbols: int | None = None, source_bits: int | None = None, fer: float = 0.05,
           rate: float | None = None, method: str = "density", split: float = 0.5,
           separate_decoding: bool = False, min_degree: int | None = None,
           max_degree: int | None = None,
           p0: float = 0.5, channel: channel_model | None = None,
           source: source_model | None = None, cluster: int | None = None,
           segments: int | None = None, blocks: int = 1,
           crc_bits: int | None = None, seed: int = 0, name: str = "", workers: int | None = None,
           progress: bool = False, rotating: bool = False, ber: float | None = None) -> Design:
    """The code of highest rate that shows a frame error rate of at most fer in simulation.

    family: "gmac-ldpc", "uep-ldpc", "ra", "ldpc" or "shaped-ldpc" (one user), "tandem", "rcm",
        "rcm-cis" or "bwt". The last three are designed the other way round: for a rate and the
        kind of a channel, they find the lowest SNR. They and shaped-ldpc have 16384 symbols by
        default.
    p0 or source: for rcm and bwt, the probability of a 0, or a model such as a Markov source.
    cluster: for rcm-cis, the users who share a hidden source; by default all of them.
    segments, blocks: as for bwt_rcm.
    p or law, and snr (dB) or q: the design point. snr and q may list a value per user.
    symbols: of the longest user's frame (default 32768), and only roughly for a tandem; or fix
        source_bits instead.
    ber: a target in place of fer, which each user and each type of bit must show.
    rate: take this rate, and spend what is left on faster convergence.
    method: "density", or for gmac-ldpc and uep-ldpc an EXIT fit: "mean", "mode", "mixture" or
        "exact". Shahid takes the mode for the first, and the mixture for the second.
    split: the share of its bits that user 0 sends, in uep-ldpc and tandem.
    separate_decoding: design uep-ldpc for that baseline.
    rotating: design gmac-ldpc for users who are not in phase, at any imbalance up to 3 dB.
    min_degree: by default 3, or 2 where that gains 1.5% of rate.
    max_degree: by default 40, or 20 for frames under 12000.

    Raises DesignError if no code passes.
    """
    for label, value, choices in (("family", family, FAMILIES), ("method", method, METHODS)):
        if value not in choices:
            raise ValueError(f"{label} is {value!r}, but must be one of {', '.join(choices)}")
    if symbols is not None and source_bits is not None:
        raise ValueError("give symbols or source_bits, not both")
    finds_snr = family in AT_GIVEN_RATE
    shaped = family == "shaped-ldpc"
    usual_symbols = 16384 if finds_snr or shaped else 32768
    length = next(size for size in (symbols, source_bits, usual_symbols) if size is not None)
    largest_degree = (40 if length >= 12000 else 20) if max_degree is None else max_degree
    require_ranges(
        ("symbols" if source_bits is None else "source_bits", length, *LENGTHS),
        ("seed", seed, 0, 2 ** 64 - 1), ("workers", 1 if workers is None else workers, 1, 1024),
        ("fer", fer, 1e-6, 0.5), ("ber", 0.01 if ber is None else ber, 1e-8, 0.1),
        ("max_degree", largest_degree, 3, 100),
        ("min_degree", 3 if min_degree is None else min_degree, 2, largest_degree),
        ("cluster", 2 if cluster is None else cluster, 2, 6))
    for refused, reason in (
            (source_bits is None and length % 2, f"symbols is {length}, but must be even"),
            (method != "density" and (family not in ("gmac-ldpc", "uep-ldpc") or p is None),
             f"the {method} fit is for gmac-ldpc or uep-ldpc with a source given by p"),
            (crc_bits not in (None, 0, 16, 32), f"crc_bits is {crc_bits}, but must be 0, 16 or 32"),
            (separate_decoding and family != "uep-ldpc", "separate_decoding is for uep-ldpc"),
            (split != 0.5 and family not in ("uep-ldpc", "tandem"),
             "split is for uep-ldpc and tandem"),
            (finds_snr and (rate is None or any(
                each is not None for each in (law, snr, q, source_bits))),
             f"{family} takes rate, a source, the kind of channel and symbols, and finds the SNR"),
            (not finds_snr and (p0 != 0.5 or channel is not None or source is not None),
             "p0, source and channel are for rcm, rcm-cis and bwt"),
            (family in ("rcm", "bwt") and (p, users, source.users if source else 1) != (
                None, None, 1), f"{family} has one user: give p0 or a source"),
            (source is not None and (p0 != 0.5 or p is not None), "give source, p0 or p, not two"),
            (rotating and (family, method) != ("gmac-ldpc", "density"),
             "rotating is for gmac-ldpc, by density evolution"),
            (shaped and (snr is None or any(each is not None for each in (p, law, q))),
             "shaped-ldpc takes snr and no source, since it is a channel code for uniform bits"),
            (shaped and (source_bits or 0) % 8, "the payload of shaped-ldpc must be whole bytes"),
            ((finds_snr or shaped) and (min_degree, max_degree) != (None, None),
             f"min_degree and max_degree are not for {family}"),
            (family == "rcm-cis" and p0 != 0.5, "p0 is for rcm and bwt"),
            (source is not None and (users, cluster) != (None, None),
             "a source has its own users and cluster"),
            (family == "rcm-cis" and p is None and source is None, "rcm-cis needs p"),
            (family != "rcm-cis" and cluster is not None, "cluster is for rcm-cis"),
            (family != "bwt" and (segments, blocks) != (None, 1),
             "segments and blocks are for bwt"),
            (rate is not None and family == "tandem", "a tandem's rate follows from its stages")):
        if refused:
            raise ValueError(reason)

    steps = (2 * ROUNDS + 6) * (3 if finds_snr else 2 if family == "tandem" else 1)
    with progress_bar(progress, total=steps, desc="design",
                      bar_format="{l_bar}{bar}| {elapsed}{postfix}") as bar:
        imbalances_db = tuple(range(IMBALANCE_DB + 1)) if rotating else ()
        fer_test = FerTest(fer, workers, bar, imbalances_db, ber)
        if finds_snr and rate is not None:
            source = source or (source_model.iid(p0, 1) if p is None
                                else source_model.hidden(p, cluster or users or 2, users))
            wanted = RcmRequest(source, channel or channel_model.awgn(0), rate, length, crc_bits,
                                seed, name)
            if family == "bwt":
                return design_bwt(wanted, segments, blocks, fer_test)
            return (design_rcm if family == "rcm" else design_cis)(wanted, fer_test)
        source, channels = checked_models(family, p, law, users, as_channels(snr, q))
        request = Request(source, channels, length if source_bits is None else None, source_bits,
                          split, separate_decoding, min_degree, largest_degree, crc_bits, seed,
                          name, rotating)
        if shaped:
            return design_shaped(request, rate, fer_test)
        if family == "tandem":
            return design_tandem(request, fer_test)
        scheme = {"gmac-ldpc": GmacLdpc, "uep-ldpc": UepLdpc, "ra": RepeatAccumulate,
                  "ldpc": Ldpc}[family]
        return design_scheme(scheme, request, rate, method, fer_test)
