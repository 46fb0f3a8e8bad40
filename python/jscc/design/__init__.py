# SPDX-License-Identifier: GPL-3.0-or-later
"""From a source and a channel to a code that has passed a simulation."""
