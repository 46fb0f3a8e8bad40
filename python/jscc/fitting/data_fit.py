# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses a source model, a family and a rate for real files, and proves them on those files."""

import io
import itertools
import json
import math
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..flowgraphs.radio_channel import IMBALANCE_DB, TIMING_SPREAD, user_gains
from ..jscc_python import (channel_model, code_from_json, gaussian_capacity, rcm_ldgm, rcm_mac,
                           source_model)
from ..jscc_python import code as Code
from .source_files import likeliest_source
from ..transfer.framing import RECORD, Bits, DataDecoder, Framing, body_bytes
from ..workbench.utilities import require_ranges, thread_pool
from ..workbench.arguments import as_list, progress_bar
from ..workbench.bounds import flip_like
from ..design.choices import DesignError
from ..design.fer_test import FerTest
from ..design.profiles import Point
from ..design.rcm_search import starting_choices
from ..design.schemes import GmacLdpc, Ldpc, RepeatAccumulate, Request
from ..design.search import overhead_for, propose
from ..design.threshold_search import Choice

FRAME_BYTES = (640, 24000)
# Long enough for a small overhead, and short enough for a quick search.
USUAL_BYTES, USUAL_SYMBOLS = 6000, 30000
CROWDED_BYTES = 4000  # Of three or more users together, whose decoders are slow.
# For the radio layer's loss and the noise's luck. Many levels need finer estimates.
MARGIN_DB = {"binary": 0.5, "rcm": 1.0}
# Either user may be the stronger. Equal gains come first, as they are mostly the hardest.
IMBALANCES_DB = tuple(IMBALANCE_DB * sixth / 6 for sixth in (0, 6, -6, 1, -1, 2, -2, 3, -3, 4, -4,
                                                             5, -5))
# Sampled t symbols off, a raised cosine of roll-off 0.35 leaks this times t^2 into its neighbours.
LEAK = 1.79
HARDEST_FRAMES = 6
FINEST_STEP = 0.01
# A family and its parameters, as a function of the symbols in a frame.
Builder = Callable[[int], Code | None]
# A frame's number, and the imbalance in dB.
Case = tuple[int, float]


@dataclass(frozen=True)
class Fit:
    """channel_uses are real symbols, without the radio layer's.

    ideal_uses is what an ideal code would need for as many incompressible bits.
    """
    code: Code
    frames: int
    channel_uses: int
    ideal_uses: float
    margin_db: float


def with_design(code: Code, source: source_model, snr_db: float, name: str) -> Code:
    fields = json.loads(code.to_json())
    del fields["digest"]
    return code_from_json(json.dumps(fields | {
        "name": name, "source": json.loads(source.to_json()),
        "channel": {"kind": "awgn", "snr_db": snr_db}}))


class Trial:
    """The files, framed as `send` frames them, and a channel to try codes on."""

    def __init__(self, contents: list[bytes], snr_db: float, seed: int, entropy: float,
                 shared: bool) -> None:
        self.contents, self.snr_db, self.seed = contents, snr_db, seed
        size = max(map(len, contents)) + RECORD.size
        most = min(max(USUAL_SYMBOLS * gaussian_capacity(snr_db) / entropy / 8, USUAL_BYTES),
                   FRAME_BYTES[1] if len(contents) < 3 else CROWDED_BYTES // len(contents))
        each = math.ceil(size / math.ceil(size / most))
        self.source_bits = 32 * math.ceil((max(each, FRAME_BYTES[0]) + 2) / 4)
        body = body_bytes(self.source_bits)
        self.frames = math.ceil(size / body)
        self.payloads: list[list[Bits]] = []

        def hardness(number: int) -> int:
            place = slice(number * body, (number + 1) * body)
            first, *others = (np.frombuffer(content[place].ljust(body), np.uint8)
                              for content in contents)
            return sum(len(zlib.compress(part.tobytes(), 1))
                       for part in (first, *(first - other for other in others)))

        self.imbalances = IMBALANCES_DB if shared else (0.0,)
        self.hardest = sorted(range(self.frames), key=hardness, reverse=True)[:HARDEST_FRAMES]
        # Few frames meet several noises each.
        cases = zip(itertools.cycle(self.hardest), itertools.cycle(self.imbalances[:3]))
        self.suspects: list[Case] = list(itertools.islice(cases, HARDEST_FRAMES))

    def proof(self) -> list[Case]:
        """The hardest frames at every imbalance, and each frame at equal gains and both ends."""
        return [*itertools.product(self.hardest, self.imbalances[3:]),
                *itertools.product(range(self.frames), self.imbalances[:3])]

    def bits(self, code: Code, number: int) -> list[Bits]:
        if not self.payloads:  # All codes have one source and one payload.
            self.payloads = [[np.packbits(bits) for bits in Framing(code, user).payloads(
                io.BytesIO(content), self.frames)] for user, content in enumerate(self.contents)]
        return [np.unpackbits(own[number]) for own in self.payloads]

    def first_failure(self, code: Code, cases: Sequence[Case]) -> Case | None:
        # The SNR refers to what this data makes the encoders send.
        spread = range(0, self.frames, max(self.frames // 40, 1))
        energy = sum(float(np.mean(code.encode(user, bits) ** 2)) for number in spread
                     for user, bits in enumerate(self.bits(code, number))) / len(spread)
        variance = energy / code.channels * 10 ** (-code.channel().parameter / 10)
        if code.shared_channel:  # One timing serves all users, so each is a little off.
            variance += energy * LEAK * float(np.var(np.linspace(0, TIMING_SPREAD, code.users)))
        everyone = list(range(code.users))

        def fails(index: int) -> bool:
            number, imbalance_db = cases[index]
            random = np.random.default_rng([self.seed, index, number])
            sent, count = self.bits(code, number), code.symbols(0) // 2
            gains = [size * np.exp(2j * np.pi * random.random(count if code.shared_channel else 1))
                     for size in user_gains(code.users, imbalance_db)]
            signals = [gain * code.encode(user, bits).view(np.complex64)
                       for user, (gain, bits) in enumerate(zip(gains, sent))]
            samples = [signal + random.normal(0, math.sqrt(variance), 2 * count).view(complex)
                       for signal in ([sum(signals)] if code.shared_channel else signals)]
            got = DataDecoder(code, 100).decode(everyone, samples, variance, gains)
            return not all(np.array_equal(got.get(user, ()), sent[user]) for user in everyone)

        with thread_pool() as pool:
            return next((case for case, failed in zip(cases, pool.map(fails, range(len(cases))))
                         if failed), None)

    def passes(self, build: Builder, symbols: float) -> bool:
        code = build(2 * round(symbols / 2))
        return code is not None and self.first_failure(code, self.suspects) is None


def if_possible(make: Callable[..., Code], *arguments: Any, **options: Any) -> Code | None:
    """A family's constructor refuses sizes for which it has no code. That is an answer here."""
    try:
        return make(*arguments, **options)
    except ValueError:
        return None


def binary_builders(source: source_model, trial: Trial, separate: bool,
                    fer_test: FerTest) -> Iterator[Builder]:
    """The degrees are those for flipped copies of equal entropy."""
    users, snr_db = source.users, trial.snr_db - MARGIN_DB["binary"]
    if users == 1:
        make: Any = Ldpc
        proxy = source_model.iid(0.5, 1)
    else:
        make = RepeatAccumulate if separate else GmacLdpc
        proxy = flip_like(source, 0.05, 0.999)
    # Rotating users lose the gain of adding in phase.
    channel = channel_model.awgn(min(snr_db - (make is GmacLdpc), 9))
    scheme = make(Request(proxy, [channel] * (users if separate else 1), None, trial.source_bits,
                          0.5, False, 3, 20, None, trial.seed, ""))
    try:
        point = propose(scheme, None, "density", fer_test)
    except DesignError:
        return

    def build(degrees: Point, symbols: int) -> Code | None:
        overhead = overhead_for(scheme, (1 if separate else users) * trial.source_bits / symbols)
        if not math.isfinite(overhead):  # There is no room for parities.
            return None
        code = if_possible(scheme.build, replace(degrees, overhead=overhead))
        return code and with_design(code, source, snr_db, "")

    yield partial(build, point)
    # A model with memory helps more as it is helped, and that suits low degrees.
    if not source.is_memoryless:
        yield partial(build, replace(point, fractions=[np.eye(len(point.fractions[0]))[0]]))


def rcm_builders(source: source_model, trial: Trial) -> Iterator[Builder]:
    users, snr_db = source.users, trial.snr_db - MARGIN_DB["rcm"]
    one = sum(source.law[len(source.law) // 2:])

    def builder(choice: Choice) -> Builder:
        def build(symbols: int) -> Code | None:
            count, degree, amplitude = choice.parities(symbols, one, snr_db, 2 * users)
            shape = trial.source_bits, symbols, choice.weights[0], count // 2 * 2, degree, amplitude
            if users == 1:
                return if_possible(rcm_ldgm, *shape, source=source, channel=snr_db, seed=trial.seed)
            code = if_possible(rcm_mac, *shape, users, True, seed=trial.seed)
            return code and if_possible(with_design, code, source, snr_db, "")
        return build

    choices = starting_choices() if users == 1 else [
        Choice((weights,), share, 3, 3) for weights, share in (
            ((1, 1), 0.15), ((1, 2, 3), 0.08), ((3, 4, 5, 6), 0.055))]
    return map(builder, choices)


def fit(files: Any, snr: float, *, samples: str | None = None,
        separate_channels: bool = False, seed: int = 0, name: str = "",
        progress: bool = False) -> Fit:
    """The code that sends these files, one a user, in the fewest symbols at the link's snr (dB).

    samples: "uint8" or "int16" (little-endian), if the files are integer samples.
    separate_channels: each user has a channel of its own.
    Raises DesignError if no code decodes them all.
    """
    files = as_list(files)
    if not -10 <= snr <= 60 or not 1 <= len(files) <= 8:
        raise ValueError(f"there are {len(files)} files at {snr} dB, but the fit takes from 1 to 8 "
                         "files and from -10 to 60 dB")
    contents = [Path(file).read_bytes() for file in files]
    if not all(contents):
        raise ValueError(f"{files[contents.index(b'')]} is empty")
    source, users = likeliest_source(contents, samples), len(contents)
    separate = separate_channels and users > 1
    require_ranges(("seed", seed, 0, 2 ** 64 - 1))
    trial = Trial(contents, snr, seed, source.entropy(), users > 1 and not separate)
    channels, capacity = users if separate else 1, float(gaussian_capacity(snr))
    fewest = 0.7 * trial.source_bits * source.entropy() / capacity / channels
    symbols = 3 * trial.source_bits * users / min(capacity, 1 if separate else 2) / channels

    with progress_bar(progress, total=80, desc="fit", bar_format="{l_bar}{bar}| {elapsed}") as bar:
        fer_test = FerTest(0.05, None, bar)
        builders: list[Builder] = []
        if separate or users == 2 or (users == 1 and capacity < 1.6 * source.entropy()):
            builders += binary_builders(source, trial, separate, fer_test)
        if not separate and (users != 2 or snr > 10):
            builders += rcm_builders(source, trial)
        best = None
        for build in builders:
            # A family may have no code as long as the first guess.
            tries = symbols * np.array([1 - 2 * FINEST_STEP] if best else [1, 0.6, 0.36, 0.2])
            low, high = fewest, next((each for each in tries if trial.passes(build, each)), 0)
            if high:
                while high > low * (1 + FINEST_STEP):
                    middle = math.sqrt(low * high)
                    low, high = (low, middle) if trial.passes(build, middle) else (middle, high)
                best, symbols = build, high
            fer_test.advance()

        for _ in range(100 if best else 0):
            assert best is not None
            if trial.passes(best, symbols):
                code = best(2 * round(symbols / 2))
                assert code is not None
                if (failure := trial.first_failure(code, trial.proof())) is None:
                    return Fit(with_design(code, source, code.channel().parameter, name),
                               trial.frames, trial.frames * code.symbols(0) * channels,
                               8 * sum(map(len, contents)) / capacity,
                               snr - code.channel().parameter)
                trial.suspects.insert(0, failure)
            symbols *= 1 + 2 * FINEST_STEP
            fer_test.advance()
    raise DesignError(f"no code decodes these files at {snr:g} dB")
