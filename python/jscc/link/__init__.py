# SPDX-License-Identifier: GPL-3.0-or-later
"""The link of a hub and its stations: files over it, its flowgraphs, and trials of it."""
