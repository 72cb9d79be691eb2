"""Choosing the network among the named arrays of a NumPy or MATLAB file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.readers.delimited import EITHER_LAYOUT
from engine.readers.edges import array_edges, keyword, whole
from engine.readers.links import Links
from engine.readers.matrix import matrix_links
from engine.readers.text import quoted

_NETWORK_NAMES = ("weights", "weight", "w", "sc", "cij", "cmat", "connectivity", "connectome", "adjacency")


def array_links(array: Any, layout: str, rows: str, labels: tuple[str, ...] = ()) -> Links:
    """The links of one dense or sparse array."""
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype.name} values. Save it as real numbers.")
    dense = isinstance(array, np.ndarray)
    if dense and array.ndim > 2:
        array = array.squeeze()
    square = array.ndim == 2 and array.shape[0] == array.shape[1]
    if dense and array.ndim == 2 and layout != "matrix":
        narrow = array.shape[1] in (2, 3)
        if layout == "edges" or (narrow and not square):
            return array_edges(array)
        if narrow and array.diagonal().any() and whole(array[:, :2]).all():
            raise InputError(f"the array {EITHER_LAYOUT}")
    if not square:
        raise InputError(
            f"the array has the shape {array.shape}. Save one square matrix, or an edge list with the "
            "columns source, target and weight."
        )
    return matrix_links(array, rows, labels)


def _texts(array: Any) -> tuple[str, ...]:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "SU":
        return ()
    if array.dtype.kind == "U":
        # NumPy stores any 32 bits as a character, and fails when it meets one beyond Unicode.
        codes = np.frombuffer(array.tobytes(), array.dtype.byteorder.replace("|", "=") + "u4")
        return tuple(array.ravel().tolist()) if not (codes > 0x10FFFF).any() else ()
    return tuple(each.decode(errors="replace") for each in array.ravel().tolist())


def choose_links(arrays: Mapping[str, Any], layout: str, rows: str) -> Links:
    """The links of the only matrix, or of the one named as weights, with the only list of names that fits."""
    shapes = {
        name: [length for length in array.shape if length != 1 or array.ndim == 2]
        for name, array in arrays.items()
        if array.dtype.kind in "biufc"
    }
    square = [name for name, shape in shapes.items() if len(shape) == 2 and shape[0] == shape[1] > 1]
    narrow = [name for name, shape in shapes.items() if len(shape) == 2 and shape[1] in (2, 3)]
    found = (narrow if layout == "edges" else square or narrow) or list(shapes)
    if not found:
        raise InputError("the file holds no array of numbers. Save the network as a square matrix.")
    if len(found) > 1:
        named = [name for name in found if keyword(name.rpartition(".")[2]) in _NETWORK_NAMES]
        if len(named) != 1:
            raise InputError(
                f"several arrays may be the network: {', '.join(map(quoted, found[:8]))}. "
                'Save it alone, or as the only one named "weights".'
            )
        found = named
    array = arrays[found[0]]
    size = max(array.shape, default=0)
    lists = {name: texts for name, each in arrays.items() if each.size == size and (texts := _texts(each))}
    if len(lists) > 1:
        lists = {name: each for name, each in lists.items() if "label" in name.lower() or "name" in name.lower()}
    return array_links(array, layout, rows, next(iter(lists.values()), ()))
