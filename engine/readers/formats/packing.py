"""The attributes by which NetCDF packs numbers and marks missing ones, after the CF conventions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

# What NetCDF leaves in an entry that was never written, if the variable has no _FillValue. Bytes have no such value.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def _numbers(attributes: Mapping[str, Any], name: str) -> NDArray:
    """The numbers in an attribute. There are none if it is absent or holds something else."""
    values = np.ravel(attributes.get(name, ()))
    if values.dtype.kind in "iuf":
        return values
    return np.zeros(0)


def _marked_missing(stored: NDArray, attributes: Mapping[str, Any]) -> NDArray[np.bool_]:
    marks = [*_numbers(attributes, "_FillValue"), *_numbers(attributes, "missing_value")]
    is_netcdf = "DIMENSION_LIST" in attributes
    if is_netcdf and "_FillValue" not in attributes and stored.dtype.str[1:] in _DEFAULT_FILLS:
        marks.append(_DEFAULT_FILLS[stored.dtype.str[1:]])
    if stored.dtype.kind == "f":  # A mark may be written more precisely than the entries are.
        return np.isin(stored, np.array(marks, stored.dtype))
    return np.isin(stored, marks)


def _out_of_range(values: NDArray, attributes: Mapping[str, Any], stored_type: np.dtype) -> NDArray[np.bool_]:
    def bounds(name: str) -> NDArray:
        given = _numbers(attributes, name)
        if given.dtype == stored_type:
            return given.view(values.dtype)
        return given

    outside = np.zeros(values.shape, bool)
    for lowest in (*bounds("valid_min")[:1], *bounds("valid_range")[:1]):
        outside |= values < lowest
    for highest in (*bounds("valid_max")[:1], *bounds("valid_range")[1:2]):
        outside |= values > highest
    return outside


def unpacked(stored: NDArray, attributes: Mapping[str, Any]) -> NDArray:
    """The values that an array stands for, with NaN for those that are missing."""
    if stored.dtype.kind not in "iuf":
        return stored
    values = stored
    if stored.dtype.kind == "i" and attributes.get("_Unsigned") in ("true", b"true"):
        values = stored.view(stored.dtype.str.replace("i", "u"))
    missing = _marked_missing(stored, attributes) | _out_of_range(values, attributes, stored.dtype)
    scale = float(np.asarray(attributes.get("scale_factor", 1)).item())
    offset = float(np.asarray(attributes.get("add_offset", 0)).item())
    if not offset:
        missing &= values != 0  # A zero means no link, whether or not it is called missing.
    if scale == 1 and not offset and not missing.any():
        return values
    values = values.astype(np.float64)
    values *= scale
    values += offset
    values[missing] = np.nan
    return values
