"""Number the clusters that chains of similar patches form, for both tests of synchrony.

No table of pairs is kept, so memory is linear in patches. Patches are sorted by one number that
similar patches nearly share, so that most pairs are never compared.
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
        means = runs[run].sum(axis=1) / runs.shape[2]
        _label(runs[run], moving, means, threshold, np.inf, labels[run])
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
        squares = 2 * (1 - threshold)
        # The key is the correlation with one moving patch. Steady patches sort together.
        key, guide = np.full(patches, 9.0), np.argmax(np.isnan(level))
        for patch in np.flatnonzero(np.isnan(level)):
            key[patch] = 0.0
            for t in range(length):
                key[patch] += scores[patch, t] * scores[guide, t]
        _label(scores, level, key, np.sqrt(squares), squares, labels[window])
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
    series: np.ndarray,
    level: np.ndarray,
    key: np.ndarray,
    widest: float,
    squares: float,
    labels: np.ndarray,
) -> None:
    """Join patches whose gaps are all below `widest`, and whose squared gaps sum below `squares`.

    A steady patch has a `level`, and goes by that alone. Others have NaN there.
    Patches whose `key` differs by more than `widest` must not qualify.
    """
    order, patches = np.argsort(key), len(series)
    keys, skip = key[order], np.arange(patches + 1)  # `skip` leads past patches with a cluster.
    labels[:], cluster = -1, -1
    for first in range(patches):
        if labels[first] >= 0:
            continue
        cluster += 1
        labels[first], frontier = cluster, [first]
        while frontier:
            one = frontier.pop()
            place = np.searchsorted(keys, key[one] - 1.001 * widest)
            while place < patches and keys[place] <= key[one] + 1.001 * widest:
                if skip[place] != place:
                    skip[place] = skip[skip[place]]
                    place = skip[place]
                    continue
                other = order[place]
                alike = abs(level[one] - level[other]) <= 10 * _STEADY * abs(level[one])
                if np.isnan(level[one]) and np.isnan(level[other]):
                    alike, total, t = True, 0.0, 0
                    while alike and t < series.shape[1]:
                        gap = abs(series[one, t] - series[other, t])
                        total, t = total + gap * gap, t + 1
                        alike = gap < widest and total < squares
                if alike and labels[other] < 0:
                    labels[other] = cluster
                    frontier.append(other)
                skip[place] += labels[other] >= 0
                place += 1
