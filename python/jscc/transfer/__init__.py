# SPDX-License-Identifier: GPL-3.0-or-later
"""Real files from end to end: framing, sample streams, and assembling what arrives."""
