# SPDX-License-Identifier: GPL-3.0-or-later
"""Codes that are built in Python: the published ones, and those on the transform."""
