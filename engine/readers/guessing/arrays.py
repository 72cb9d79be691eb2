"""Choosing the network among the named arrays of a NumPy, MATLAB or HDF5 file, and the subject in a stack."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from engine.readers.edges import array_edges, whole
from engine.readers.guessing import names
from engine.readers.guessing.layout import either_layout
from engine.readers.links import Links
from engine.readers.matrix import DenseOrSparse, matrix_links
from engine.readers.settings import Reading, setting
from engine.readers.text import quoted
from engine.support.errors import InputError


def _shape(shape: tuple[int, ...]) -> list[int]:
    """Without the axes of length 1, unless it is that of a matrix."""
    return [length for length in shape if length != 1 or len(shape) == 2]


def regions_in(shape: tuple[int, ...]) -> int:
    """The side of a square matrix, or of the matrices in a stack of them. 0 for any other shape."""
    lengths = sorted(_shape(shape))
    if len(lengths) not in (2, 3):
        return 0
    side = lengths[1]  # If two of the sorted lengths are equal, this is one of them.
    if side < 2 or lengths.count(side) < 2:
        return 0
    return side


def is_narrow(shape: tuple[int, ...]) -> bool:
    """Whether an array has the shape of an edge list."""
    lengths = _shape(shape)
    return len(lengths) == 2 and lengths[1] in (2, 3)


def _by_subject(stack: NDArray) -> NDArray:
    """The stack with its subjects along the first axis."""
    turned = [np.moveaxis(stack, axis, 0) for axis in range(3)]
    found = [each for each in turned if each.shape[1] == each.shape[2]]
    if len(found) > 1:  # there are as many subjects as regions
        symmetric = [each for each in found if np.array_equal(each, each.swapaxes(1, 2), equal_nan=True)]
        without_loops = [each for each in found if not np.nan_to_num(each.diagonal(0, 1, 2)).any()]
        found = symmetric or without_loops
    if len(found) != 1:
        raise InputError(f"the array has the shape {stack.shape}, so its axis of subjects is unclear. Save one matrix.")
    return found[0]


def _subject(stack: NDArray, reading: Reading, name: str, of_lengths: bool) -> NDArray:
    stack = _by_subject(stack)
    wanted = str(reading.subject).lower()
    reading.unused.discard("subject")
    if wanted == "mean":
        reading.notes.append(f"The matrix is the mean of {len(stack)} subjects.")
        with np.errstate(all="ignore"):  # a subject without some tract has no length to add to the mean
            known = np.maximum((stack != 0).sum(axis=0), 1) if of_lengths else len(stack)
            return stack.sum(axis=0, dtype=np.float64) / known
    if not (wanted.isdecimal() and 1 <= int(wanted) <= len(stack)):
        which = f"the array {quoted(name)}" if name else "the array"
        raise InputError(
            f"{which} is a stack of {len(stack)} matrices of {stack.shape[1]} regions. "
            f"Set {setting('subject', 'mean')} for their mean, or {setting('subject', 1)} for the first, "
            f"and so on up to {len(stack)}."
        )
    reading.notes.append(f"The matrix is that of subject {int(wanted)} of {len(stack)}.")
    return stack[int(wanted) - 1].copy()


def array_links(
    array: DenseOrSparse, reading: Reading, labels: tuple[str, ...] = (), name: str = "", of_lengths: bool = False
) -> Links:
    """The links of one dense or sparse array. `name` is that of the weights, which may tell their direction."""
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype.name} values. Save it as real numbers.")
    if isinstance(array, np.ndarray):
        if array.ndim > 2:
            array = array.squeeze()
        if of_lengths:
            array = np.nan_to_num(array, posinf=0, neginf=0)
        if array.ndim == 3 and regions_in(array.shape):
            array = _subject(array, reading, name, of_lengths)
        elif array.ndim == 2 and reading.layout != "matrix":
            narrow = is_narrow(array.shape)
            if reading.layout == "edges" or (narrow and array.shape[0] != array.shape[1]):
                return array_edges(array, reading)
            if narrow and array.diagonal().any() and whole(array[:, :2]).all():
                raise InputError(f"the array {either_layout()}")
    if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.shape[0]:
        raise InputError(
            f"the array has the shape {array.shape}. Save one square matrix, a stack of them, or an edge list with "
            "the columns source, target and weight."
        )
    return matrix_links(array, reading, labels, sources_in_rows=names.sources_in_rows(name))


def add_lengths(links: Links, reading: Reading, read: Callable[[Reading], Links]) -> Links:
    """The links with the lengths that `read` gives. If the lengths cannot be used, they are left out with a warning."""
    try:
        lengths = read(reading.aside(layout="matrix", negative="drop", missing="drop"))
        if lengths.size != links.size or lengths.labels not in ((), links.labels):
            raise InputError("their regions are not those of the weights.")
    except InputError as error:
        reading.warnings.append(f"The tract lengths could not be used: {error}")
        return links
    return links.with_lengths(lengths)


def _texts(array: DenseOrSparse) -> tuple[str, ...]:
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "SU":
        return ()
    if array.dtype.kind == "U":
        # NumPy stores any 32 bits as a character, and fails when it meets one beyond Unicode.
        codes = np.frombuffer(array.tobytes(), array.dtype.byteorder.replace("|", "=") + "u4")
        if (codes > sys.maxunicode).any():
            return ()
        return tuple(array.ravel().tolist())
    return tuple(each.decode(errors="replace") for each in array.ravel().tolist())


def _labels(arrays: Mapping[str, DenseOrSparse], size: int, reading: Reading) -> tuple[str, ...]:
    """The only list of names that fits, or the first that is called a list of labels or names."""
    lists = {name: texts for name, each in arrays.items() if each.size == size and (texts := _texts(each))}
    if len(lists) > 1:
        lists = {name: each for name, each in lists.items() if "label" in name.lower() or "name" in name.lower()}
        lists = {name: each for name, each in lists.items() if "subj" not in name.lower()}
    for name, texts in lists.items():
        reading.notes.append(f"The labels come from the array {quoted(name)}.")
        return texts
    return ()


def choose_links(arrays: Mapping[str, DenseOrSparse], reading: Reading) -> Links:
    """The links of the only matrix or stack, or of the one named as weights, with the labels and lengths that fit."""
    numeric = [name for name, array in arrays.items() if array.dtype.kind in "biufc"]
    square = [name for name in numeric if regions_in(arrays[name].shape)]
    narrow = [name for name in numeric if is_narrow(arrays[name].shape)]
    found = square
    if reading.layout == "edges" or not square:
        found = narrow
    if all(map(names.is_length, found)):  # lengths are a last resort, even beside an edge list
        found = list(dict.fromkeys([*found, *narrow]))
    if not found and len(numeric) == 1:  # It is refused later, with a message about its own shape.
        found = numeric
    if not found:
        cause = "the file holds no square matrix and no edge list"
        if numeric:
            cause += "; " + ", ".join(f"{quoted(name)} has the shape {arrays[name].shape}" for name in numeric[:4])
        raise InputError(f"{cause}. Save one of those.")
    name = numeric[names.choose_weights(reading, "array", "array", found, numeric)]
    size = regions_in(arrays[name].shape)
    labels = _labels(arrays, size, reading) if size else ()
    links = array_links(arrays[name], reading, labels, name)
    # Where each subject has a group of its own, the lengths are those in the group of the weights.
    fitting = [each for each in square if each != name and regions_in(arrays[each].shape) == size == links.size]
    near = [each for each in fitting if each.rpartition(".")[0] == name.rpartition(".")[0] and names.is_length(each)]
    if lengths := names.choose_lengths(reading, "array", near or fitting):
        return add_lengths(links, reading, lambda aside: array_links(arrays[lengths], aside, (), name, of_lengths=True))
    return links
