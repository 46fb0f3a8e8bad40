# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives any column its 32-bit samples, also one that lies on no lattice."""

import functools
import io
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .lattice import GAP, LEAST, Floats, Lattice, Samples, find_lattice

LONG_GAP = -2 ** 63


class Exact:
    """Neighbouring samples are no equal steps apart, so these allow no error."""

    words: ClassVar[int] = 1

    def values(self, samples: Samples) -> Floats:
        raise NotImplementedError

    def samples(self, values: Floats) -> Samples:
        raise NotImplementedError

    def misses(self, values: Floats) -> NDArray[np.bool_]:
        return np.asarray((self.values(self.samples(values)) != values) & ~np.isnan(values))


@dataclass(frozen=True)
class Float32(Exact):
    """The floats' bits, in the order of their values. form is how they were printed, if at all."""

    form: str = ""

    def __post_init__(self) -> None:
        if self.form not in FORMS:
            raise ValueError(f"'{self.form}' is no way to print a float")

    @staticmethod
    def ordered(bits: Samples) -> Samples:
        return bits ^ (bits >> 31 & 0x7fffffff)

    def values(self, samples: Samples) -> Floats:
        samples = np.asarray(samples, np.int32)
        floats = np.where(samples < LEAST, np.float32("nan"), self.ordered(samples).view("f4"))
        if not self.form:
            return floats.astype(float)
        return np.array([float(self.form % value) for value in floats])

    def samples(self, values: Floats) -> Samples:
        return np.where(np.isnan(values), np.int32(GAP),
                        self.ordered(values.astype(np.float32).view(np.int32)))


FORMS = ["", "%s", *(f"%.{digits}g" for digits in range(6, 17)),
         *(f"%.{decimals}f" for decimals in range(1, 13))]


@dataclass(frozen=True)
class Wide(Exact):
    """Doubles, or integers of 64 bits. Each takes two samples, the low half first."""

    is_integer: bool = False
    words: ClassVar[int] = 2

    def values(self, samples: Samples) -> Any:
        pairs = np.array(samples[:len(samples) // 2 * 2], "<i4")
        if not self.is_integer:
            return pairs.view("<f8")
        integers = pairs.view("<i8")
        return np.where(integers == LONG_GAP, np.nan, integers.astype(np.longdouble))

    def samples(self, values: Floats) -> Samples:
        if self.is_integer:
            return np.where(np.isnan(values), LONG_GAP, values).astype("<i8").view("<i4")
        return values.astype("<f8").view("<i4")


@functools.cache
def levels_of(subtype: str) -> Floats:
    import soundfile

    levels, _ = soundfile.read(io.BytesIO(bytes(range(256))), samplerate=8000, channels=1,
                               subtype=subtype, format="RAW")
    return np.array(sorted(set(levels)))


@dataclass(frozen=True)
class Companded(Exact):
    """The levels of G.711, numbered from the lowest."""

    is_mu_law: bool

    def levels(self) -> Floats:
        return levels_of("ULAW" if self.is_mu_law else "ALAW")

    def values(self, samples: Samples) -> Floats:
        return np.asarray(self.levels().take(samples, mode="clip"))

    def samples(self, values: Floats) -> Samples:
        return np.searchsorted(self.levels(), values).astype(np.int32)


Mapping = Lattice | Exact
KINDS = {kind.__name__: kind for kind in (Lattice, Float32, Wide, Companded)}


def find_mapping(values: Floats) -> Mapping:
    """The cheapest that gives each value back. If none does, the widest."""
    distinct = np.unique(values[~np.isnan(values)])
    if distinct.dtype != float and np.abs(distinct).max(initial=0) >= 2 ** 53:
        return Wide(is_integer=True)
    distinct = distinct.astype(float)
    if lattice := find_lattice(distinct):
        return lattice
    some = distinct[::1 + len(distinct) // 64]
    for floats in map(Float32, FORMS):
        if not floats.misses(some).any() and not floats.misses(distinct).any():
            return floats
    return Wide()


def to_fields(mapping: Any) -> dict[str, Any]:
    return {"kind": type(mapping).__name__, **asdict(mapping)}


def from_fields(kind: str, **fields: Any) -> Mapping:
    mapping: Mapping = KINDS[kind](**fields)
    mapping.values(np.zeros(2, np.int32))  # Fields of a wrong type fail now.
    return mapping
