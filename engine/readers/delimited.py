"""A network in CSV, TSV or whitespace text: telling a matrix from an edge list."""

import numpy as np

from engine.errors import InputError
from engine.readers.edges_text import find_edges, named_columns
from engine.readers.links import Links
from engine.readers.matrix import matrix_links
from engine.readers.matrix_text import find_matrix
from engine.readers.table import Table

EITHER_LAYOUT = 'reads both as a matrix and as an edge list. Set network.layout to "matrix" or "edges".'
_FEW_ROWS = 12  # a longer table of three columns is no matrix, even with a title and notes


def read_delimited(text: str, layout: str, rows: str) -> Links:
    """The links of a table of text."""
    table = Table(text)
    if layout == "edges" or (layout == "auto" and named_columns(table)):
        return find_edges(table, certain=True)
    widths = [len(row.cells) for row in table.head if len(row.cells) > 1]
    narrow = layout == "auto" and 2 * sum(width <= 3 for width in widths) > len(widths)
    if narrow and len(widths) > _FEW_ROWS:
        return find_edges(table, certain=False)
    try:
        grid = find_matrix(table)
    except InputError:
        if narrow and widths not in ([2, 3], [3, 2]):
            return find_edges(table, certain=False)
        raise
    if narrow and np.nan_to_num(grid.values.diagonal()).any():
        try:
            find_edges(table, certain=False)
        except InputError:
            pass
        else:
            raise InputError(f"the table from line {grid.lines[0]} {EITHER_LAYOUT}")
    return matrix_links(grid.values, rows, grid.labels, table.directed, grid.lines)
