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

Array: TypeAlias = "NDArray | sparray"


def check_entries(count: int) -> None:
    """Refuse a dense array with more entries than a network may have links."""
    if count > limits.LINKS:
        raise InputError(
            f"the matrix has {count:,} entries, and the limit is {limits.LINKS:,}. "
            "Save it as an edge list or a sparse matrix."
        )


def dense_links(matrix: NDArray, undirected: bool, labels: Sequence[str] = ()) -> Links:
    """Links from a checked matrix with its targets in rows. A well-filled matrix is overwritten by its weights."""
    size, count = len(matrix), int(np.count_nonzero(matrix))
    reuse = matrix.dtype == np.float64 and matrix.flags.c_contiguous and 2 * count > matrix.size
    weight = matrix.reshape(-1)[:count] if reuse else np.empty(count)
    source, starts, end = np.empty(count, np.int32), np.zeros(size + 1, np.int32), 0
    nodes = np.arange(size, dtype=np.int32)
    for target, row in enumerate(matrix):
        linked = row != 0
        start, end = end, end + int(np.count_nonzero(linked))
        source[start:end], weight[start:end], starts[target + 1] = nodes[linked], row[linked], end
    return Links(size, starts, source, weight, undirected, tidy_labels(labels, size))


def _entry(row: int, column: int, lines: Sequence[int]) -> str:
    return f"{f'line {lines[row]}' if lines else f'row {row + 1}'}, column {column + 1} of the matrix"


def _from_dense(
    matrix: NDArray, reading: Reading, labels: Sequence[str], lines: Sequence[int], transpose: bool, may_mirror: bool
) -> tuple[Links, bool]:
    """Everything happens in place and row by row, so that a large matrix stands in memory once."""
    size = len(matrix)
    with np.errstate(over="ignore"):
        matrix = np.require(matrix, np.dtype(float) if matrix.itemsize > 8 else matrix.dtype, ["C", "W"])
    loops = np.count_nonzero(np.nan_to_num(matrix.diagonal()))
    np.fill_diagonal(matrix, 0)
    triangles = [row[k + 1 :] for k, row in enumerate(matrix)], [row[:k] for k, row in enumerate(matrix)]
    for part in next((each for each in triangles if all(np.isnan(part).all() for part in each)), []):
        part[:] = 0
    mirror = may_mirror and not all(any(part.any() for part in triangle) for triangle in triangles)
    check_weights(matrix.reshape(-1), lambda at: _entry(*divmod(at, size), lines), reading)
    undirected = mirror or all((matrix[k, k:] == matrix[k:, k]).all() for k in range(size))
    if mirror or (transpose and not undirected):
        for k in range(size):
            above, below = matrix[k, k:].copy(), matrix[k:, k].copy()
            matrix[k, k:], matrix[k:, k] = (above + below,) * 2 if mirror else (below, above)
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
    matrix: Array,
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
    links, mirrored = build(matrix, reading, labels, lines, transpose, not directed and reading.direction == "auto")
    if mirrored and len(links.weight):
        reading.notes.append(
            "Only one triangle of the matrix holds links, so each acts both ways. "
            f"For one way, set {setting('direction', 'directed')}."
        )
    elif not links.undirected and reading.direction != "undirected":
        rows, other = ("sources", "targets") if transpose else ("targets", "sources")
        reason = f", as {sources_in_rows} indicates" if transpose and sources_in_rows else ""
        reading.notes.append(
            f"The rows of the matrix were taken as {rows}{reason}. To reverse the links, set {setting('rows', other)}."
        )
        if sources_in_rows and not transpose:
            reading.warnings.append(
                f"The links may be reversed, because {sources_in_rows} indicates that the rows are the sources. "
                f"If they are, set {setting('rows', 'sources')}."
            )
    return replace(links, first=int(list(labels[:1]) == ["1"]))
