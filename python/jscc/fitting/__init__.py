# SPDX-License-Identifier: GPL-3.0-or-later
"""Source models and codes for users' own files."""
