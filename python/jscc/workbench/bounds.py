# SPDX-License-Identifier: GPL-3.0-or-later
"""Entropies, capacities and the limits that follow from them."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import entr

from .. import jscc_python as native
from ..jscc_python import channel_model, source_model
from .arguments import (MOST_IN_A_LAW, Floats, as_channels, as_code, as_source, checked_source,
                        describe_channels, design_channels, ebn0_offset_db)
from .dispersion import BinaryMac, at_length, dispersion_of, further_limits, position_surprise
from .qam_limits import qam_limits
from .utilities import require_ranges

SNR_RANGE_DB = (-60.0, 60.0)
USUAL_FER = 0.01


def crossing(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where a monotonic function passes zero; NaN if it does not."""
    def bounded(value: float) -> float:
        return min(excess(value), 1e9)
    if not bounded(low) * bounded(high) < 0:
        return math.nan
    return float(brentq(bounded, low, high, xtol=1e-7))


def entropy_given_samples(source: source_model, user: int, seen: int,
                          channel: channel_model) -> float:
    """H(user's bit | the sample that carries the bit of user `seen`)."""
    law = np.reshape(source.law, (2,) * source.users)
    pair = (np.diag(np.einsum(law, range(source.users), [user])) if user == seen
            else np.einsum(law, range(source.users), [user, seen]))
    if channel.flips:
        likelihood = np.abs(np.eye(2) - channel.parameter)
    else:
        deviation = max(math.sqrt(channel.noise_variance()), 0.05)
        samples = np.linspace(-1, 1, 4001) * (1 + 8 * deviation)
        likelihood = np.exp(-0.5 * ((samples - np.array([[-1], [1]])) / deviation) ** 2)
        likelihood /= likelihood.sum(axis=1, keepdims=True)
    joint = pair @ likelihood
    return float(entr(joint).sum() - entr(joint.sum(axis=0)).sum()) / math.log(2)


def hidden_entropy(source: source_model, user: int, channels: Sequence[channel_model],
                   separate_decoding: bool) -> float:
    """What one of two users must supply about a bit that only the other sends."""
    if separate_decoding:
        return entropy_given_samples(source, user, 1 - user, channels[1 - user])
    return float(source.conditional_entropy([user]))


def user_entropy(source: source_model, user: int) -> float:
    others = [other for other in range(source.users) if other != user]
    return float(source.entropy() - source.conditional_entropy(others))


def rate_region(source: source_model, channels: Sequence[channel_model],
                separate_decoding: bool = False) -> Floats:
    """The two corners (R0, R1) of the region, in channel uses per source bit.

    The first is where user 0 leans on user 1 (split 0); channels has one model per user.
    """
    if source.users != 2 or len(channels) != 2:
        raise ValueError("a rate region needs two users with a channel each")
    capacities = np.array([channel.binary_capacity() for channel in channels])
    if capacities.min() < 1e-9:
        raise ValueError(f"no rate is possible over {describe_channels(channels)}: a capacity is 0")
    hidden = [hidden_entropy(source, user, channels, separate_decoding) for user in (0, 1)]
    corners = [[hidden[0], user_entropy(source, 1)], [user_entropy(source, 0), hidden[1]]]
    return np.asarray(corners / capacities)


def channel_limits(source: source_model, channel: channel_model,
                   antennas: int) -> dict[str, float]:
    value = channel.parameter
    if channel.flips:
        return {"q": value, "bsc_capacity": channel.binary_capacity(),
                "orthogonal_limit": native.separation_limit(source, channel)}
    row = {"snr_db": value, "gaussian_capacity": native.gaussian_capacity(value),
           "bpsk_capacity": channel.binary_capacity(),
           "rayleigh_capacity": native.rayleigh_capacity(value)}
    per_bit = source.users / source.entropy() if source.entropy() > 0 else math.inf
    row |= {"shared_separation_limit": per_bit * row["gaussian_capacity"],
            "coherent_limit": per_bit * native.gaussian_capacity(
                value + 10 * math.log10(native.coherent_gain(source))),
            "fading_separation_limit": per_bit * native.rayleigh_mac_capacity(
                value, [1] * source.users)}
    if source.users <= MOST_IN_A_LAW:
        row["orthogonal_limit"] = native.separation_limit(source, channel)
        row["rateless_limit"] = qam_limits(source, value, False, antennas)["qam"]
    if 1 < source.users <= MOST_IN_A_LAW:
        own_db = value - 10 * math.log10(source.users)
        row["rateless_shared_limit"] = qam_limits(source, own_db, True, antennas)["qpsk"]
    if source.users == 2:
        both, *alone = native.systematic_mac_bounds(source, value)
        row |= {"mac_noise_variance": channel.noise_variance(2),
                "mac_capacity": native.binary_mac_information(source_model.iid(0.5), value),
                "mac_correlated_information": native.binary_mac_information(source, value),
                "mac_separation_limit": native.mac_separation_limit(source, value),
                "gmac_ldpc_sum_bound": both, "gmac_ldpc_user_bound": min(alone),
                "gmac_ldpc_limit": min(both, *alone)}
        if source.is_memoryless:
            row["gmac_ldpc_rotating_limit"] = BinaryMac(source, value, True).limit()
    return row


def limits_at_length(source: source_model, channel: channel_model, row: dict[str, float],
                     symbols: int, fer: float) -> dict[str, float]:
    """symbols is for each channel."""
    found = {key: at_length(row[key], position_surprise(source), dispersion_of(channel, is_binary),
                            source.users, symbols * (source.users if is_binary else 1), fer)
             for key, is_binary in (("orthogonal_limit", True), ("shared_separation_limit", False),
                                    ("coherent_limit", False)) if key in row}
    if "gmac_ldpc_rotating_limit" in row:
        found |= {key: BinaryMac(source, channel.parameter, rotating).at_length(symbols, fer)
                  for key, rotating in (("gmac_ldpc_limit", False),
                                        ("gmac_ldpc_rotating_limit", True))}
    return {f"{key}_at_length": value for key, value in found.items()}


def flip_like(source: source_model, least: float, most: float) -> source_model:
    """The flip source of equal entropy, with each copy's share of it kept in a range."""
    share = min(max((source.entropy() - 1) / (source.users - 1), least), most)
    return source_model.flip(crossing(lambda p: float(native.binary_entropy(p) - share), 0, 0.5),
                             source.users)


def limits(p: float | None = None, snr: ArrayLike | None = None, *, q: ArrayLike | None = None,
           law: Sequence[float] | None = None, users: int | None = None,
           cluster: int | None = None, source: source_model | None = None,
           symbols: int | None = None, fer: float = USUAL_FER,
           antennas: int = 1) -> dict[str, Any]:
    """A source's entropies, and capacities and limits with a value per SNR (dB) or q.

    The source is p (default 0.1; one user is uniform), law or source;
    with cluster, p is that of a hidden source.
    Limits are all users' bits per real channel use. slepian_wolf lists the bits per position
    that each group of users must deliver; with over 8 users, in the first cluster.
    symbols: adds the normal approximation of each limit for such frames, and this fer.
    antennas: at the receiver, for the limits of rateless-ldpc.
    """
    require_ranges(("symbols", 1 if symbols is None else symbols, 1, 10 ** 15),
                   ("fer", fer, 1e-15, 0.5), ("antennas", antennas, 1, 4))
    if checked_source(source) is not None and (p, law, users, cluster) != (None,) * 4:
        raise ValueError("give source, or p or law, not both")
    if p is None and law is None:
        p, law = (None, [0.5, 0.5]) if users == 1 else (0.1, None)
    if cluster is not None:
        if law is not None:
            raise ValueError("cluster goes with p, not with law")
        source = source_model.hidden(p, cluster, users)
    source = source or as_source(p, law, users)
    everyone = range(source.users if source.users <= MOST_IN_A_LAW else source.cluster)
    result: dict[str, Any] = {
        "source": source.summary, "entropy": source.entropy(),
        "user_entropy": np.array([user_entropy(source, user) for user in everyone]),
        "slepian_wolf": [{"users": list(group), "bits": source.conditional_entropy(group)}
                         for size in everyone
                         for group in itertools.combinations(everyone, size + 1)]}
    rows = []
    for channel in as_channels(snr, q):
        row = channel_limits(source, channel, antennas)
        rows.append(row | (limits_at_length(source, channel, row, symbols, fer) if symbols else {}))
    return result | {key: np.array([row[key] for row in rows]) for row in rows[:1] for key in row}


def info(code: Any) -> dict[str, Any]:
    """A code's rate, frame, design point and limits.

    gap_db is how far all SNRs could fall before the rate meets the scheme's limit, and
    limit_q the q at which it does. limit is for users in phase, and rotating_limit for users who
    are not. Those that end in _at_length are the normal approximation at length_fer.
    """
    code = as_code(code)
    channels = design_channels(code)
    result = {
        "name": code.name, "family": code.family, "digest": code.digest, "users": code.users,
        "shared_channel": code.shared_channel, "crc_bits": code.crc_bits,
        "source_bits": [code.source_bits(user) for user in range(code.users)],
        "symbols": [code.symbols(user) for user in range(code.users)],
        "rate": code.rate, "source": code.source.summary,
        "entropy": code.source.entropy(), "channel": describe_channels(channels),
        "noise_variance": [channel.noise_variance(code.channel_energy) for channel in channels],
        "limit": code.rate_limit(), "separation_limit": code.separation_limit()}
    result |= further_limits(code, channels, USUAL_FER)
    result["share_of_limit"] = code.rate / result["limit"] if result["limit"] else math.inf
    values = np.array([channel.parameter for channel in channels])
    if all(not channel.flips for channel in channels) and np.isfinite(values).all():
        result["ebn0_db"] = list(values + ebn0_offset_db(code.rate))
        result["gap_db"] = -crossing(
            lambda shift: float(code.rate_limit(channel=[
                each.at_snr(each.parameter + shift) for each in channels]) - code.rate),
            SNR_RANGE_DB[0] - values.min(), SNR_RANGE_DB[1] - values.min())
    elif channels[0].flips and all(channel == channels[0] for channel in channels):
        result["limit_q"] = crossing(
            lambda q: float(code.rate_limit(channel=channel_model.bsc(q)) - code.rate), 0, 0.5)
    return result
