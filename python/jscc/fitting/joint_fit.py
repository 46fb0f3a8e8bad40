# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the shortest joint code for files: on a sample first, and then on their hardest frames."""

import io
import itertools
import math
from collections.abc import Callable, Sequence

from ..jscc_python import gaussian_capacity, source_model
from ..transfer.framing import RECORD
from ..workbench.utilities import thread_pool
from .hard_frames import FramedFiles
from .joint_codes import Builder, builders_for
from .link_trial import Candidate, Case, LinkTrial, imbalances_of
from .source_files import DataFile

FRAME_BYTES = (640, 24000)
# Long enough for a small overhead, and short enough for a quick search.
USUAL_BYTES, USUAL_SYMBOLS = 6000, 30000
CROWDED_BYTES = 4000  # Of three or more users together, whose decoders are slow.
SAMPLE_BYTES, SAMPLE_RUN = 1536, 64
# No joint code comes nearer to capacity than this, with its margin.
LEAST_GAP_DB = 1.2
FINEST_STEP = 0.015
Progress = Callable[[float], None]


def payload_bits(body: int) -> int:
    return 32 * math.ceil((body + 2) / 4)


def frame_bits(files: Sequence[DataFile], entropy: float, snr_db: float) -> int:
    """So that the longest file ends with a frame."""
    size = max(file.size for file in files) + RECORD.size
    most = min(max(USUAL_SYMBOLS * gaussian_capacity(snr_db) / entropy / 8, USUAL_BYTES),
               FRAME_BYTES[1] if len(files) < 3 else CROWDED_BYTES // len(files))
    return payload_bits(max(math.ceil(size / math.ceil(size / most)), FRAME_BYTES[0]))


def sample_of(framed: FramedFiles) -> FramedFiles:
    """One short frame, of runs from all over the hardest one."""
    parts = [DataFile(io.BytesIO(part)) for part in framed.kept[framed.hardest[0]]]
    size = max(part.size for part in parts)
    runs = [part.excerpts(size, SAMPLE_BYTES, SAMPLE_RUN).tobytes()[:2 * SAMPLE_BYTES]
            for part in parts]
    return FramedFiles([DataFile(io.BytesIO(each)) for each in runs],
                       payload_bits(max(*map(len, runs), FRAME_BYTES[0]) + RECORD.size))


class Search:
    """Lengths are symbols per payload bit."""

    def __init__(self, framed: FramedFiles, seed: int) -> None:
        self.framed, self.trial = framed, LinkTrial(framed.payloads, framed.typical, seed)

    def build(self, builder: Builder, length: float) -> Candidate | None:
        bits = self.framed.source_bits
        code = builder(bits, 2 * round(bits * length / 2))
        return code and Candidate(code, self.framed.frames, len(self.framed.kept))

    def passes(self, builder: Builder, length: float) -> bool:
        """The hardest frame, at equal gains and at one end of the imbalance."""
        if not (built := self.build(builder, length)):
            return False
        variance = self.trial.noise_variance(built.code)
        return all(self.trial.decodes(built.code, variance, (self.framed.hardest[0], imbalance), 0)
                   for imbalance in imbalances_of(built.code)[:2])

    def survivors(self, builders: list[Builder], length: float) -> list[Builder]:
        with thread_pool() as pool:
            return list(itertools.compress(
                builders, pool.map(lambda builder: self.passes(builder, length), builders)))

    def shortest(self, builders: list[Builder], low: float, high: float,
                 step: float) -> tuple[list[Builder], float]:
        """Bisects for all builders at once. Those that fail where another passes drop out."""
        while high > low * (1 + step):
            middle = math.sqrt(low * high)
            if passed := self.survivors(builders, middle):
                builders, high = passed, middle
            else:
                low = middle
        return builders, high

    def prove(self, builder: Builder, length: float, longest: float) -> Candidate | None:
        """Each kept frame at equal gains and both ends, and the hardest at every imbalance."""
        suspects: list[Case] = []
        while length < longest:
            if built := self.build(builder, length):
                imbalances = imbalances_of(built.code)
                cases = [*itertools.product(self.framed.kept, imbalances[:3]),
                         *itertools.product(self.framed.hardest[:1], imbalances[3:]),
                         *itertools.product(self.framed.hardest[:2] * 2, imbalances[:1])]
                failure = self.trial.first_failure(built.code, suspects + cases)
                if failure is None:
                    return built
                suspects.insert(0, failure)
            length *= 1 + FINEST_STEP * min(max(len(suspects), 1), 6)
        return None


def fit_joint_code(files: Sequence[DataFile], source: source_model, snr_db: float, separate: bool,
                   to_beat: float, seed: int, on_progress: Progress) -> Candidate | None:
    """None if it finds no code with fewer channel uses than to_beat."""
    users, entropy = len(files), source.entropy()
    channels = users if separate else 1
    bits = 8 * max(file.size for file in files)
    ideal = entropy / gaussian_capacity(snr_db - LEAST_GAP_DB) / channels
    longest = min(to_beat / bits / channels,
                  3 * users / min(gaussian_capacity(snr_db), 1 if separate else 2) / channels)
    if ideal > longest:
        return None

    framed = FramedFiles(files, frame_bits(files, entropy, snr_db),
                         lambda share: on_progress(0.4 * share))
    builders = builders_for(source, snr_db, framed.source_bits, separate, seed)
    low, high = 0.7 * ideal, longest
    if len(builders) > 2:
        builders, length = Search(sample_of(framed), seed).shortest(builders, low, 1.2 * high,
                                                                    2 * FINEST_STEP)
        builders, low, high = builders[:2], 0.85 * length, min(1.1 * length, longest)
    on_progress(0.7)
    search = Search(framed, seed)
    builders, length = search.shortest(builders, low, high, FINEST_STEP)
    on_progress(0.85)
    return search.prove(builders[0], length * (1 + FINEST_STEP), longest) if builders else None
