# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command line needs of the designer before it loads SciPy."""

FAMILIES = ("gmac-ldpc", "uep-ldpc", "ra", "ldpc", "shaped-ldpc", "tandem", "rcm", "rcm-cis", "bwt")
AT_GIVEN_RATE = ("rcm", "rcm-cis", "bwt")
# The rates that shaped-ldpc has, and about its gap to capacity in long frames.
SHAPED_RATES, SHAPED_GAP_DB = (0.25, 5), 0.6
FITS = ("mean", "mode", "mixture", "exact")
METHODS = ("density", *FITS)


class DesignError(RuntimeError):
    """The request was possible in principle, but no code that was found met it."""
