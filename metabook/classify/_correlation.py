"""Clusters of patches that rise and fall together, by Holland & Hastings' (2008) test."""

import numpy as np
import xarray as xr

from metabook import _checks
from metabook._jit import kernel

from ._series import check_series, windows_of

# Relative variation below this is the integrator's own error, and has no meaningful correlation.
_STEADY = 1e-6


def correlation_clusters(densities: xr.DataArray, *, threshold: float = 0.999) -> xr.DataArray:
    """Number each patch by its cluster: 0, 1, 2 and so on, in order of first appearance.

    Two patches are joined if Pearson's correlation of their densities exceeds `threshold`, and a
    cluster is everything that a chain of such pairs connects. Correlation ignores scale, so
    patches can share a cluster and differ in size. Steady patches have no correlation; they are
    joined to other steady patches of the same density.

    Examples
    --------
    >>> densities = xr.DataArray([[1, 2, 3], [2, 4, 1], [3, 6, 2]], dims=("time", "patch"))
    >>> correlation_clusters(densities).values.tolist()
    [0, 0, 1]
    """
    check_series("densities", densities, "patch")
    labels = _labels(densities, np.array([0]), densities.sizes["time"], threshold)
    return labels.isel(time=0, drop=True).rename("cluster")


def windowed_cluster_count(
    densities: xr.DataArray, window: float, *, every: float = 1, threshold: float = 0.999
) -> xr.DataArray:
    """K, the number of `correlation_clusters`, in windows of `window` time units.

    A window starts every `every` time units, and the result's time is that start.

    Examples
    --------
    >>> densities = xr.DataArray([[3, 1], [2, 2], [3, 3], [1, 1]], dims=("time", "patch"))
    >>> windowed_cluster_count(densities, window=2).values.tolist()
    [2, 1]
    """
    check_series("densities", densities, "patch")
    windows = windows_of(densities, window, every)
    labels = _labels(densities, windows.starts, windows.length, threshold)
    return (labels.max("patch") + 1).rename("clusters")


def _labels(
    densities: xr.DataArray, starts: np.ndarray, length: int, threshold: float
) -> xr.DataArray:
    threshold = _checks.number("threshold", threshold, -1, 1)
    densities = densities.transpose(..., "time", "patch")
    runs = densities.values.reshape(-1, *densities.shape[-2:])
    labels = [
        _label_windows(np.require(run, float, ["C", "W"]), starts, length, threshold)
        for run in runs
    ]
    template = densities.isel(time=starts)
    return template.copy(data=np.reshape(labels, template.shape))


@kernel
def _label_windows(
    series: np.ndarray, starts: np.ndarray, length: int, threshold: float
) -> np.ndarray:
    patches = series.shape[1]
    labels = np.full((len(starts), patches), -1)
    for window, start in enumerate(starts):
        joined = _joined_pairs(series[start : start + length], threshold)
        label, count = labels[window], 0
        for first in range(patches):
            if label[first] >= 0:
                continue
            label[first], frontier = count, [first]
            while frontier:
                patch = frontier.pop()
                for other in range(patches):
                    if joined[patch, other] and label[other] < 0:
                        label[other] = count
                        frontier.append(other)
            count += 1
    return labels


@kernel
def _joined_pairs(series: np.ndarray, threshold: float) -> np.ndarray:
    length, patches = series.shape
    mean, products = np.zeros(patches), np.zeros((patches, patches))
    for t in range(length):
        for i in range(patches):
            mean[i] += series[t, i] / length
    for t in range(length):
        for i in range(patches):
            deviation = series[t, i] - mean[i]
            for j in range(i + 1):
                products[i, j] += deviation * (series[t, j] - mean[j])
    joined = np.zeros((patches, patches), dtype=np.bool_)
    for i in range(patches):
        for j in range(i):
            spread_i, spread_j = np.sqrt(products[i, i]), np.sqrt(products[j, j])
            steady_i = spread_i <= _STEADY * np.sqrt(length) * abs(mean[i])
            steady_j = spread_j <= _STEADY * np.sqrt(length) * abs(mean[j])
            if steady_i or steady_j:
                alike = abs(mean[i] - mean[j]) <= 10 * _STEADY * abs(mean[i])
                joined[i, j] = steady_i and steady_j and alike
            else:
                joined[i, j] = products[i, j] > threshold * spread_i * spread_j
            joined[j, i] = joined[i, j]
    return joined
