# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that read a log: lines, cells, layout and numbers for text, and sound files."""
