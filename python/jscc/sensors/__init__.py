# SPDX-License-Identifier: GPL-3.0-or-later
"""Sensor logs, and the sensor link over them."""
