# SPDX-License-Identifier: GPL-3.0-or-later
"""Hierarchical blocks, and flowgraphs that the commands run."""
