"""How far a population swings, in powers of ten."""

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ._series import check_series, windows_of


def amplitude(densities: xr.DataArray) -> xr.DataArray:
    """log₁₀(maximum / minimum) over time of one species, summed over patches if there are any.

    A total that touches zero has infinite amplitude, and one that is always zero has NaN.

    Examples
    --------
    >>> densities = xr.DataArray([[1, 0], [60, 40]], dims=("time", "patch"))
    >>> float(amplitude(densities))
    2.0
    """
    total = _total(densities)
    return _decades(total.max("time"), total.min("time")).rename("amplitude")


def windowed_amplitude(densities: xr.DataArray, window: float, *, every: float = 1) -> xr.DataArray:
    """`amplitude` in windows of `window` time units, one starting every `every` time units.

    The result's time is the start of each window.

    Examples
    --------
    >>> densities = xr.DataArray([1, 100, 10, 10, 10], coords={"time": range(5)})
    >>> windowed_amplitude(densities, window=2).values.tolist()
    [2.0, 1.0, 0.0]
    """
    total = _total(densities).transpose(..., "time")
    windows = windows_of(total, window, every)
    middles = windows.starts + windows.length // 2
    highest = maximum_filter1d(total.values, windows.length)[..., middles]
    lowest = minimum_filter1d(total.values, windows.length)[..., middles]
    return total.isel(time=windows.starts).copy(data=_decades(highest, lowest)).rename("amplitude")


def _total(densities: xr.DataArray) -> xr.DataArray:
    check_series("densities", densities)
    if "patch" not in densities.dims:
        return densities
    return xr.dot(densities, dim="patch")  # Several times faster than .sum along a short axis.


def _decades(highest: xr.DataArray, lowest: xr.DataArray) -> xr.DataArray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log10(highest / lowest)  # type: ignore[return-value]
