"""The links of a square matrix, dense or sparse."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import NDArray

from engine.readers.links import Links, check_size, check_weights, make_links, tidy_labels
from engine.readers.settings import Reading, setting
from engine.readers.text import counted
from engine.support import limits
from engine.support.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import sparray

DenseOrSparse: TypeAlias = "NDArray | sparray"


def check_entries(count: int) -> None:
    """Refuse a dense array with more entries than a network may have links."""
    if count > limits.LINKS:
        raise InputError(
            f"the matrix has {count:,} entries, and the limit is {limits.LINKS:,}. "
            "Save it as an edge list or a sparse matrix."
        )


def dense_links(matrix: NDArray, undirected: bool, labels: Sequence[str] = ()) -> Links:
    """Links from a checked matrix with its targets in rows. A well-filled matrix is overwritten by its weights."""
    size = len(matrix)
    count = int(np.count_nonzero(matrix))
    reuse = matrix.dtype == np.float64 and matrix.flags.c_contiguous and 2 * count > matrix.size
    weight = matrix.reshape(-1)[:count] if reuse else np.empty(count)
    source = np.empty(count, np.int32)
    starts = np.zeros(size + 1, np.int32)
    nodes = np.arange(size, dtype=np.int32)
    for target, row in enumerate(matrix):
        linked = row != 0
        start = int(starts[target])
        end = start + int(np.count_nonzero(linked))
        source[start:end] = nodes[linked]
        weight[start:end] = row[linked]
        starts[target + 1] = end
    return Links(size, starts, source, weight, undirected, tidy_labels(labels, size))


def _entry(row: int, column: int, lines: Sequence[int]) -> str:
    place = f"line {lines[row]}" if lines else f"row {row + 1}"
    return f"{place}, column {column + 1} of the matrix"


def _triangles(matrix: NDArray) -> tuple[list[NDArray], list[NDArray]]:
    """Views of each row's part above the diagonal, and of its part below."""
    upper = [row[k + 1 :] for k, row in enumerate(matrix)]
    lower = [row[:k] for k, row in enumerate(matrix)]
    return upper, lower


def _clear_missing_triangle(matrix: NDArray) -> None:
    """A triangle that is all NaN was left out, and holds no links."""
    for triangle in _triangles(matrix):
        if all(np.isnan(part).all() for part in triangle):
            for part in triangle:
                part[:] = 0
            return


def _has_empty_triangle(matrix: NDArray) -> bool:
    return any(not any(part.any() for part in triangle) for triangle in _triangles(matrix))


def _mirror(matrix: NDArray) -> None:
    for k in range(len(matrix)):
        both = matrix[k, k:] + matrix[k:, k]
        matrix[k, k:] = both
        matrix[k:, k] = both


def _transpose(matrix: NDArray) -> None:
    for k in range(len(matrix)):
        above = matrix[k, k:].copy()
        matrix[k, k:] = matrix[k:, k]
        matrix[k:, k] = above


def _from_dense(
    matrix: NDArray, reading: Reading, labels: Sequence[str], lines: Sequence[int], transpose: bool, may_mirror: bool
) -> tuple[Links, bool]:
    """The links, and whether one triangle was mirrored.

    Everything happens in place and row by row, so that a large matrix stands in memory once.
    """
    size = len(matrix)
    dtype = matrix.dtype
    if matrix.itemsize > 8:  # Extended precision is of no use.
        dtype = np.dtype(float)
    with np.errstate(over="ignore"):
        matrix = np.require(matrix, dtype, ["C", "W"])
    loops = np.count_nonzero(np.nan_to_num(matrix.diagonal()))
    np.fill_diagonal(matrix, 0)
    _clear_missing_triangle(matrix)
    mirror = may_mirror and _has_empty_triangle(matrix)
    check_weights(matrix.reshape(-1), lambda at: _entry(*divmod(at, size), lines), reading)
    undirected = mirror or all((matrix[k, k:] == matrix[k:, k]).all() for k in range(size))
    if mirror:
        _mirror(matrix)
    elif transpose and not undirected:
        _transpose(matrix)
    if loops:
        reading.notes.append(f"Dropped {counted(int(loops), 'self-link')}.")
    return dense_links(matrix, undirected, labels), mirror


def _from_sparse(
    matrix: sparray, reading: Reading, labels: Sequence[str], lines: Sequence[int], transpose: bool, may_mirror: bool
) -> tuple[Links, bool]:
    check_size(matrix.shape[0], matrix.nnz)
    try:
        # SciPy converts without checking indices, so a damaged file could crash the process.
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError
        entries = matrix.tocoo()
    except ValueError:
        raise InputError("the sparse matrix is damaged. Save it again.") from None
    row, column, value = (each[entries.data != 0] for each in (entries.row, entries.col, entries.data))
    mirror = may_mirror and bool((row <= column).all() or (row >= column).all())
    source, target = (row, column) if transpose else (column, row)

    def where(at: int) -> str:
        return _entry(row[at], column[at], lines)

    return make_links(matrix.shape[0], source, target, value, labels, mirror, where, reading=reading), mirror


def matrix_links(
    matrix: DenseOrSparse,
    reading: Reading,
    labels: Sequence[str] = (),
    directed: bool | None = None,
    lines: Sequence[int] = (),
    sources_in_rows: str = "",
) -> Links:
    """Links from a square array, which may be overwritten. One triangle alone is undirected, unless `directed`.

    `lines` gives the line of each row in a text file. `sources_in_rows` names what in the file says that its rows
    are the sources, if anything does.
    """
    transpose = reading.rows == "sources" or (reading.rows == "auto" and bool(sources_in_rows))
    build = _from_dense if isinstance(matrix, np.ndarray) else _from_sparse
    may_mirror = not directed and reading.direction == "auto"
    links, mirrored = build(matrix, reading, labels, lines, transpose, may_mirror)
    if mirrored and len(links.weight):
        reading.notes.append(
            "Only one triangle of the matrix holds links, so each acts both ways. "
            f"For one way, set {setting('direction', 'directed')}."
        )
    elif not links.undirected and reading.direction != "undirected":
        _note_direction(reading, transpose, sources_in_rows)
    if len(labels) and labels[0] == "1":
        return replace(links, first=1)
    return links


def _note_direction(reading: Reading, rows_are_sources: bool, evidence: str) -> None:
    """Say what the rows were taken for. `evidence` names what in the file shows them to be the sources, if anything."""
    if rows_are_sources:
        reason = f", as {evidence} indicates" if evidence else ""
        reading.notes.append(
            f"The rows of the matrix were taken as sources{reason}. "
            f"To reverse the links, set {setting('rows', 'targets')}."
        )
        return
    reading.notes.append(
        f"The rows of the matrix were taken as targets. To reverse the links, set {setting('rows', 'sources')}."
    )
    if evidence:
        reading.warnings.append(
            f"The links may be reversed, because {evidence} indicates that the rows are the sources. "
            f"If they are, set {setting('rows', 'sources')}."
        )
