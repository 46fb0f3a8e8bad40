# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command line needs of the designer before it loads SciPy."""

FAMILIES = ("gmac-ldpc", "uep-ldpc", "ra", "ldpc", "tandem", "rcm", "rcm-cis", "bwt")
AT_GIVEN_RATE = ("rcm", "rcm-cis", "bwt")
FITS = ("mean", "mode", "mixture", "exact")
METHODS = ("density", *FITS)


class DesignError(RuntimeError):
    """The request was possible in principle, but no code that was found met it."""
