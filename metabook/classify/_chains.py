"""Number the clusters that chains of similar patches form, for both tests of synchrony.

No table of pairs is kept, so memory is linear in patches. A pair is compared only while one of
them has no cluster, and only until the two are seen to differ.
"""

import numpy as np

from metabook._jit import kernel

# Relative variation below this is the integrator's own error, and has no meaningful correlation.
_STEADY = 1e-6


@kernel
def by_difference(runs: np.ndarray, threshold: float) -> np.ndarray:
    """Labels by (run, patch), from densities by (run, patch, time)."""
    labels = np.empty(runs.shape[:2], np.int64)
    moving = np.full(runs.shape[1], np.nan)
    for run in range(len(runs)):
        _label(runs[run], moving, threshold, np.inf, labels[run])
    return labels


@kernel
def by_correlation(
    series: np.ndarray, starts: np.ndarray, length: int, threshold: float
) -> np.ndarray:
    """Labels by (window, patch), from densities by (time, patch)."""
    patches = series.shape[1]
    labels = np.empty((len(starts), patches), np.int64)
    scores, level = np.empty((patches, length)), np.empty(patches)
    for window, start in enumerate(starts):
        for patch in range(patches):
            level[patch] = _standardise(series[start : start + length, patch], scores[patch])
        # Between two series of mean 0 and length 1, the squared distance is 2 (1 − correlation).
        _label(scores, level, np.inf, 2 * (1 - threshold), labels[window])
    return labels


@kernel
def _standardise(series: np.ndarray, scores: np.ndarray) -> float:
    """Fill in `scores`, and return the density if it is steady, or else NaN."""
    mean, largest, squares = 0.0, 1e-300, 0.0
    for density in series:
        mean += density / len(series)
        largest = max(largest, abs(density))
    for t in range(len(series)):
        scores[t] = (series[t] - mean) / largest  # So that tiny densities can be squared.
        squares += scores[t] ** 2
    if np.sqrt(squares / len(series)) <= _STEADY * abs(mean) / largest:
        return mean
    for t in range(len(series)):
        scores[t] /= np.sqrt(squares)
    return np.nan


@kernel
def _label(
    series: np.ndarray, level: np.ndarray, widest: float, squares: float, labels: np.ndarray
) -> None:
    """Join patches whose gaps are all below `widest`, and sum to less than `squares` squared."""
    order = np.arange(len(series))  # Those before `found` have a cluster.
    found, cluster = 0, -1
    for visited in range(len(series)):
        if visited == found:
            first = found + np.argmin(order[found:])
            order[found], order[first] = order[first], order[found]
            found, cluster = found + 1, cluster + 1
        one = order[visited]
        labels[one] = cluster
        for place in range(found, len(series)):
            other = order[place]
            joined = abs(level[one] - level[other]) <= 10 * _STEADY * abs(level[one])
            if np.isnan(level[one]) and np.isnan(level[other]):
                total = 0.0
                for t in range(series.shape[1]):
                    gap = abs(series[one, t] - series[other, t])
                    total += gap * gap
                    joined = gap < widest and total < squares
                    if not joined:
                        break
            if joined:
                order[found], order[place] = other, order[found]
                found += 1
