"""What the steps of a query do to an array, by their names. Unknown values are NaN, and are left out."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

import numpy as np
from xarray import DataArray, apply_ufunc

from engine.reproduce.estimates import ESTIMATES, Statistic

Operand = DataArray | float


def along(statistic: Statistic, array: DataArray, axis: str) -> DataArray:
    """A statistic of the known values along an axis. It is NaN without any."""

    def of_known(y: np.ndarray, x: np.ndarray) -> float:
        is_known = np.isfinite(y)
        if not is_known.any():
            return np.nan
        return float(statistic(x[is_known], y[is_known]))

    return apply_ufunc(of_known, array, array[axis], input_core_dims=[[axis], [axis]], vectorize=True)


def _above(array: DataArray, other: Operand) -> DataArray:
    return (array > other).astype(float).where(np.isfinite(array - other))


def _below(array: DataArray, other: Operand) -> DataArray:
    return (array < other).astype(float).where(np.isfinite(array - other))


def _rank_correlation(x: np.ndarray, y: np.ndarray) -> float:
    from scipy.stats import spearmanr

    if np.ptp(y) == 0:
        return 0.0
    return float(spearmanr(x, y).statistic)


def _running_mean(array: DataArray, axis: str, length: str) -> DataArray:
    spacing = float(array[axis][1] - array[axis][0])
    points = max(1, round(float(length) / spacing))
    return array.rolling({axis: points}).mean()


def _peaks(array: DataArray, axis: str) -> DataArray:
    following = array.shift({axis: -1})
    return array.where(following < array)


# These take a number or another quantity. A comparison gives 1 or 0, so its mean is a share.
PAIRED: dict[str, Callable[[DataArray, Operand], DataArray]] = {
    "plus": operator.add,
    "minus": operator.sub,
    "times": operator.mul,
    "over": operator.truediv,
    "above": _above,
    "below": _below,
    "where": lambda array, flags: array.where(flags == 1),
    "unless": lambda array, flags: array.where(flags == 0),
}
# These reduce the named axes, or all axes if none is named.
POOLED: dict[str, Callable[[DataArray, Sequence[str] | None], DataArray]] = {
    "mean": lambda array, axes: array.mean(axes),
    "median": lambda array, axes: array.median(axes),
    "sd": lambda array, axes: array.std(axes),
    "min": lambda array, axes: array.min(axes),
    "max": lambda array, axes: array.max(axes),
    "sum": lambda array, axes: array.sum(axes, min_count=1),
    "range": lambda array, axes: array.max(axes) - array.min(axes),
}
# These reduce one axis, as the estimates do, but leave nothing open.
STATISTICS: dict[str, Statistic] = {
    "rises": lambda x, y: int(np.count_nonzero(np.diff(y) > 0)),
    "change": lambda x, y: y[-1] - y[0],
    "ratio": lambda x, y: y[-1] / y[0],
    "trend": _rank_correlation,
}
# These keep the array's shape.
TRANSFORMS: dict[str, Callable[..., DataArray]] = {
    "abs": abs,
    "inverse": lambda array: 1 / array,
    "wrap": lambda array: array - array.round(),
    "smooth": _running_mean,
    "peaks": _peaks,
}
NAMES = (*PAIRED, *POOLED, *TRANSFORMS, *STATISTICS, *ESTIMATES)
# The pooling steps are missing here, because they take any number of axes.
ARGUMENT_COUNTS = {
    **dict.fromkeys(("abs", "inverse", "wrap"), 0),
    **dict.fromkeys((*PAIRED, *STATISTICS, *ESTIMATES, "peaks"), 1),
    "smooth": 2,
}
