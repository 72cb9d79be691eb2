"""The links of a square matrix, dense or sparse."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine import limits
from engine.errors import InputError
from engine.readers.links import Links, check_size, make_links


def check_entries(count: int) -> None:
    """Refuse a dense array with more entries than a network may have links."""
    if count > limits.LINKS:
        raise InputError(
            f"the matrix has {count:,} entries, and the limit is {limits.LINKS:,}. "
            "Save it as an edge list or a sparse matrix."
        )


def _entries(matrix: Any) -> tuple[NDArray, NDArray, NDArray]:
    if isinstance(matrix, np.ndarray):
        row, column = np.nonzero(matrix)
        return row, column, matrix[row, column]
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
    return entries.row, entries.col, entries.data


def matrix_links(
    matrix: Any,
    rows: str,
    labels: Sequence[str] = (),
    directed: bool | None = None,
    lines: Sequence[int] = (),
) -> Links:
    """Links from a square array. One triangle alone is undirected, unless `directed` says otherwise.

    `lines` gives the line of each row in a text file.
    """
    size = matrix.shape[0]
    row, column, value = _entries(matrix)
    keep = (row != column) & (value != 0)
    for triangle in (row < column, row > column):
        if np.count_nonzero(triangle & np.isnan(value)) == size * (size - 1) // 2:
            keep &= ~triangle
            break
    row, column, value = row[keep], column[keep], value[keep]

    def where(at: int) -> str:
        place = f"line {lines[row[at]]}" if lines else f"row {row[at] + 1}"
        return f"{place}, column {column[at] + 1} of the matrix"

    mutual = not directed and bool((row < column).all() or (row > column).all())
    source, target = (column, row) if rows == "targets" else (row, column)
    return make_links(size, source, target, value, labels, mutual, where)
