# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells times and counters from sensors."""

import re

import numpy as np

from ..lattice import Floats

CALENDAR = re.compile(r"year|yy(yy)?|month|(?-i:MM)|day|dd|doy|date|hour|hh|min(ute)?", re.I)
COUNTER = re.compile(r"(.*[\W_])?(time|stamp|epoch|millis|micros|sec(ond)?s?\b|record|index|"
                     r"seq|sample|count|reading|frame|tick|uptime|elapsed).*|"
                     r"(t|x|n|i|no|id|ts|[mun]s|#)([\W_].*)?", re.IGNORECASE)


def is_counter(name: str, values: Floats, is_first: bool, needs_name: bool) -> bool:
    """It rises evenly; or its name says so, and it rises but for restarts and wraps."""
    steps = np.diff(values[~np.isnan(values)])
    if len(steps) == 0:
        return False
    rises, falls = np.mean(steps > 0), np.mean(steps < 0)
    if CALENDAR.fullmatch(name) and falls < 0.2:
        return True
    if COUNTER.fullmatch(name) and falls < 0.05 * rises:
        return True
    if needs_name or len(steps) < 8 or rises < 0.98:
        return False
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) <= 0.05 * usual) > 0.9 or (is_first and rises == 1))
