"""R-hat and effective sample sizes, in the rank-normalised, split forms of Vehtari et al. (2021).

ArviZ gives the same numbers, but takes longer to load than a stock takes to sample. Each function
here takes an array of shape (values, chains, draws).
"""

import numpy as np
from scipy.special import ndtri

from refugia.inference.draws.approximation import TAILS
from refugia.inference.priors import Array


@np.errstate(all="ignore")
def mixing(chains: Array) -> Array:
    """Return three rows: each value's R-hat, bulk effective size and tail effective size."""
    middle = chains.shape[2] // 2
    halves = np.concatenate([chains[..., :middle], chains[..., -middle:]], axis=1)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True)))
    limits = np.quantile(chains, TAILS, axis=(1, 2), keepdims=True)
    tails = np.minimum(*(_effective_size((halves <= limit).astype(float)) for limit in limits))
    found = np.array([np.fmax(_r_hat(scores), _r_hat(folded)), _effective_size(scores), tails])
    return np.where(np.isnan(chains).any(axis=(1, 2)), np.nan, found)


def _normal_scores(chains: Array) -> Array:
    """Replace each draw by the normal quantile of its rank among all chains; ties share a rank."""
    pooled = chains.reshape(len(chains), -1)
    count, scores = pooled.shape[1], np.empty(pooled.shape)
    by_half_rank = ndtri((np.arange(2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))
    for row, values in zip(scores, pooled, strict=True):
        _, which, ties = np.unique(values, return_inverse=True, return_counts=True)
        row[:] = by_half_rank[2 * np.cumsum(ties) - ties + 1][which]
    return scores.reshape(chains.shape)


def _variances(chains: Array) -> tuple[Array, Array]:
    """Return the variance within chains, and the posterior's as all of them together imply it."""
    within, length = chains.var(axis=2, ddof=1).mean(axis=1), chains.shape[2]
    return within, within * (length - 1) / length + chains.mean(axis=2).var(axis=1, ddof=1)


def _r_hat(chains: Array) -> Array:
    within, overall = _variances(chains)
    return np.sqrt(overall / within)


def _effective_size(chains: Array) -> Array:
    """Sum the autocorrelations in pairs, while the pairs are positive and falling (Geyer 1992)."""
    values, count, length = chains.shape
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(chains - chains.mean(axis=2, keepdims=True), padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, padded)[:, :length] / length
    within, overall = _variances(chains)
    correlation = 1 - (within[:, None] - covariance) / overall[:, None]
    correlation[:, 0] = 1
    lags = 2 * ((length - 1) // 2)
    even = correlation[:, :lags:2]
    pairs = even + correlation[:, 1:lags:2]
    counted = np.logical_and.accumulate(pairs > 0, axis=1)
    counted[:, -1] = False
    # The next even lag steadies the sum for chains whose neighbouring draws are opposed.
    after = np.arange(values), counted.sum(axis=1)
    extra = np.where(pairs[after] >= 0, even[after], np.maximum(even[after], 0))
    time = 2 * np.minimum.accumulate(pairs, axis=1).sum(axis=1, where=counted) - 1 + extra
    total = count * length
    return np.where(overall > 0, total / np.maximum(time, 1 / np.log10(total)), total)
