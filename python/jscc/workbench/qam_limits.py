# SPDX-License-Identifier: GPL-3.0-or-later
"""The limits of rateless-ldpc, whose symbols are uniform and independent.

Each set S of users must carry H(U_S | the others) bits a position, and all send equally many
symbols. SNRs are each user's own at one antenna, and phases are random.
"""

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from ..jscc_python import qam_information, source_model

Gains = NDArray[np.complex128]
QPSK = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) / math.sqrt(2)
LARGEST_QAM = 8


def random_gains(users: int, antennas: int, snr_db: float, count: int) -> Gains:
    phases = np.random.default_rng(0).random((count, antennas, users))
    return np.asarray(10 ** (min(snr_db, 60) / 20) * np.exp(2j * np.pi * phases))


def covariances(gains: Gains) -> Gains:
    return np.asarray(np.eye(gains.shape[1]) + gains @ gains.conj().transpose(0, 2, 1))


def gaussian_information(users: int, antennas: int, snr_db: float) -> float:
    """The mean of log2 det(I + H H*), in bits a complex symbol."""
    logs = np.linalg.slogdet(covariances(random_gains(users, antennas, snr_db, 4000)))[1]
    return float(logs.mean() / math.log(2))


@functools.lru_cache(maxsize=1024)
def qpsk_information(users: int, antennas: int, snr_db: float) -> float:
    """I(X; Y) of QPSK users who add: the Gaussian value, less Y's divergence from a Gaussian.

    Only the divergence is sampled, which leaves an error of about 0.5%.
    """
    if users == 1:
        return float(qam_information(2, snr_db + 10 * math.log10(antennas)))
    random = np.random.default_rng(1)
    words = np.array(list(itertools.product(QPSK, repeat=users))).T
    all_gains = random_gains(users, antennas, snr_db, min(max(2 ** 22 // 4 ** users, 200), 20000))
    divergences = []
    for gains in np.array_split(all_gains, len(all_gains) * 4 ** users // 2 ** 18 + 1):
        points = gains @ words
        noise = random.normal(size=(*gains.shape[:2], 2)) @ [1, 1j] / math.sqrt(2)
        samples = (gains @ random.choice(QPSK, (len(gains), users, 1))) + noise[..., None]
        true = logsumexp(-np.sum(np.abs(samples - points) ** 2, 1), 1) - users * math.log(4)
        spread = covariances(gains)
        gaussian = (-np.sum(samples.conj() * np.linalg.solve(spread, samples), (1, 2)).real
                    - np.linalg.slogdet(spread)[1])
        divergences += list(true - gaussian)
    lost = max(float(np.mean(divergences)) / math.log(2), 0)
    return min(gaussian_information(users, antennas, snr_db) - lost, 2.0 * users)


def rate_limit(source: source_model, carried: Callable[[int], float], channels: int) -> float:
    """All users' bits per real channel use, if each set of n carries carried(n) bits a symbol."""
    positions = math.inf
    for size in range(1, source.users + 1):
        needed = max(map(source.conditional_entropy,
                         itertools.combinations(range(source.users), size)))
        if needed > 1e-12:
            positions = min(positions, carried(size) / needed)
    return float(positions * source.users / (2 * channels))


def qam_limits(source: source_model, snr_db: float, shared_channel: bool,
               antennas: int = 1) -> dict[str, float]:
    """With Gaussian symbols, with QPSK, and for a channel each with the largest QAM."""
    if shared_channel:
        each = antennas, snr_db
        return {"gaussian": rate_limit(source, lambda size: gaussian_information(size, *each), 1),
                "qpsk": rate_limit(source, lambda size: qpsk_information(size, *each), 1)}
    combined_db = snr_db + 10 * math.log10(antennas)
    per_bit = rate_limit(source, lambda size: size, source.users)
    return {"gaussian": per_bit * gaussian_information(1, antennas, snr_db),
            "qpsk": per_bit * qam_information(2, combined_db),
            "qam": per_bit * qam_information(LARGEST_QAM, combined_db)}
