# SPDX-License-Identifier: GPL-3.0-or-later
"""The main results of the four papers, simulated again."""
