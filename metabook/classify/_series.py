"""What every classifier asks of its input."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from metabook import _checks


def check_series(name: str, series: Any, *axes: str) -> None:
    """Refuse anything but one species' finite densities, labelled with time and `axes`."""
    if not isinstance(series, xr.DataArray):
        raise TypeError(
            f"{name} must be an xarray.DataArray, as from simulate; got {type(series).__name__}"
        )
    if "species" in series.dims and "species" not in axes:
        raise ValueError(f'{name} must hold one species; pick it with .sel(species="prey"), say')
    for axis in ("time", *axes):
        if axis not in series.dims:
            raise ValueError(f"{name} needs a {axis} axis; it has {series.dims}")
    if series.sizes["time"] < 2:
        raise ValueError(f"{name} needs at least two times; it has {series.sizes['time']}")
    _checks.finite(name, series.values)


class Windows(NamedTuple):
    """Windows of `length` samples, which begin at the samples `starts` and the times `times`."""

    starts: np.ndarray
    length: int
    times: np.ndarray


def windows_of(series: xr.DataArray, window: float, every: float) -> Windows:
    """Round `window` and `every`, which are in units of time, to whole numbers of samples."""
    times = series["time"].values
    spacing = (times[-1] - times[0]) / (len(times) - 1)
    if np.abs(np.diff(times) - spacing).max() > 1e-6 * spacing:
        raise ValueError("windows need evenly spaced times; simulate with np.arange or np.linspace")
    length = round(_checks.positive("window", window) / spacing) + 1
    if not 3 <= length <= len(times):
        raise ValueError(
            f"window must be from {2 * spacing:g} (two output steps) to "
            f"{times[-1] - times[0]:g} (the whole run); got {window:g}"
        )
    stride = max(1, round(_checks.positive("every", every) / spacing))
    starts = np.arange(0, len(times) - length + 1, stride)
    return Windows(starts, length, times[starts])
