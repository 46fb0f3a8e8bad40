# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits, sweeps, EXIT charts and plots, for any code."""
