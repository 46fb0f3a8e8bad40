# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the integers behind a column of printed numbers."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.int32]

# A gap is the lowest sample. All under LEAST count as one, as it may arrive with an error.
GAP, LEAST, MOST = -2 ** 31, -2 ** 31 + 2 ** 24, 2 ** 31 - 1
MOST_FITTED = 5000


@dataclass(frozen=True)
class Lattice:
    """A value is offset + step * sample. If printed, it has so many decimals and digits."""

    step: float = 1
    offset: float = 0
    decimals: int = 0
    digits: int = 15
    is_float32: bool = False
    has_gaps: bool = True
    is_printed: bool = True
    words: ClassVar[int] = 1  # samples for each value

    def decimals_of(self, values: Floats) -> Floats:
        powers = np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))
        decimals: Floats = np.minimum(self.decimals, self.digits - 1 - powers)
        return decimals

    def printed(self, exact: Floats) -> Floats:
        decimals = self.decimals_of(exact)
        # Powers of ten above 1 are exact, so these give the float that the text does.
        scale = 10.0 ** np.abs(decimals)
        return np.where(decimals >= 0, np.round(exact * scale) / scale,
                        np.round(exact / scale) * scale) + 0.0

    def values(self, samples: Samples) -> Floats:
        if self.is_printed:
            values = self.printed(self.offset + self.step * np.asarray(samples, float))
        else:  # Dividing by the full scale rounds as the editor did.
            values = np.asarray(samples, float) / (1 / self.step)
        if self.is_float32:
            values = values.astype(np.float32).astype(float)
        return np.where(self.has_gaps & (np.asarray(samples) < LEAST), np.nan, values)

    def samples(self, values: Floats) -> Samples:
        nearest = np.round((values - self.offset) / self.step)
        nearest = np.clip(nearest, LEAST if self.has_gaps else GAP, MOST)
        return np.where(np.isnan(values), GAP, nearest).astype(np.int32)

    def misses(self, values: Floats) -> NDArray[np.bool_]:
        """True for each value that would not come back."""
        back = self.values(self.samples(values))
        if self.is_float32:
            back, values = back.astype(np.float32), values.astype(np.float32)
        return np.asarray((back != values) & ~np.isnan(values))


def printed_lattice(distinct: Floats, is_float32: bool) -> Lattice:
    """The last digit's steps, or a multiple of them."""
    texts = distinct.astype("f4" if is_float32 else "f8")
    numbers = [Decimal(str(value)).normalize() for value in texts]
    decimals = max(-int(number.as_tuple().exponent) for number in numbers)
    digits = max(len(number.as_tuple().digits) for number in numbers)
    decimals = min(max(decimals, 0), 22)
    units = [int(number.scaleb(decimals)) for number in numbers]
    stride = math.gcd(*(each - units[0] for each in units)) or 1
    fits = LEAST < units[0] // stride and units[-1] // stride < MOST
    offset = units[0] % stride if fits else units[len(units) // 2]
    return Lattice(stride / 10 ** decimals, offset / 10 ** decimals, decimals, digits, is_float32)


def hidden_lattice(distinct: Floats, printed: Lattice) -> Lattice | None:
    """A coarser one, whose values were rounded when they were printed."""
    from scipy.optimize import linprog

    units = 10.0 ** -printed.decimals_of(distinct)
    spacings = np.diff(distinct)
    least = np.quantile(spacings, 0.1)
    step = np.mean(spacings[spacings < 1.5 * least])
    values, units = distinct[units < step / 2], units[units < step / 2]
    if len(values) < 8 or step < 1.5 * printed.step:
        return None

    # Outwards from the middle: each fit is good enough to number twice as many.
    middle = values[len(values) // 2]
    nearest = np.argsort(np.abs(values - middle))
    values, units, offset = values[nearest], units[nearest], middle
    for count in 2 ** np.arange(3, len(values).bit_length() + 1):
        numbers = np.round((values[:count] - offset) / step)
        if np.ptp(numbers) == 0:
            return None
        step, offset = np.polyfit(numbers, values[:count], 1)
    step, offset = np.polyfit(numbers, values, 1, w=1 / units)
    errors = (values - offset - step * numbers) / units
    if np.max(np.abs(errors)) > 2:
        return None

    # Least squares may put a value just past its rounding, so minimise the largest error.
    worst = np.argsort(-np.abs(errors))[:MOST_FITTED]
    span = np.max(np.abs(numbers))
    rows = np.c_[numbers / span, np.ones(len(values))][worst] * (units.min() / units[worst, None])
    bound = -np.ones((2 * len(worst), 1))
    best = linprog([0, 0, 1], np.c_[np.r_[rows, -rows], bound],
                   np.r_[errors[worst], -errors[worst]], bounds=(None, None))
    if not best.success:
        return None
    step += best.x[0] * units.min() / span
    offset += best.x[1] * units.min()
    return replace(printed, step=float(step), offset=float(offset - step * round(offset / step)))


def binary_lattices(distinct: Floats) -> list[Lattice]:
    """Counts that were divided by a power of 2, or by the largest count."""
    fractions, exponents = np.frexp(distinct[distinct != 0])
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    step = np.ldexp(mantissas & -mantissas, exponents - 53).min(initial=2.0 ** 64)
    is_float32 = np.array_equal(distinct.astype(np.float32), distinct)
    return [Lattice(float(step), is_printed=False),
            *(Lattice(1 / (2 ** bits - 1), is_float32=is_float32, is_printed=False)
              for bits in (15, 23))]


def find_lattice(distinct: Floats) -> Lattice | None:
    """The coarsest that gives each of these sorted values back."""
    if len(distinct) == 0:
        return Lattice()
    if np.abs(distinct).max() > 1e38:
        return None
    printed = printed_lattice(distinct, False)
    binary = binary_lattices(distinct) if printed.digits > 9 else []
    if binary and np.allclose(distinct.astype(np.float32), distinct, 1e-14, 0):
        shorter = printed_lattice(distinct, True)
        if shorter.decimals < printed.decimals:
            printed = shorter
    hidden = hidden_lattice(distinct, printed) if len(distinct) >= 8 else None
    exact = [each for each in (hidden, printed, *binary)
             if each and each.step > 0 and not each.misses(distinct).any()]
    return max(exact, key=lambda lattice: lattice.step) if exact else None


def lattice_of_step(step: float) -> Lattice:
    if not 1e-20 < step < 1e20:
        raise ValueError(f"step is {step:g}, but must be above 0")
    exponent = Decimal(repr(float(step))).normalize().as_tuple().exponent
    return Lattice(step, decimals=min(max(-int(exponent), 0), 22))
