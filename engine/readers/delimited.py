"""A network in CSV, TSV or whitespace text: telling a matrix from an edge list."""

import numpy as np

from engine.errors import InputError
from engine.readers.edges_text import find_edges, named_columns
from engine.readers.links import Links
from engine.readers.matrix import matrix_links
from engine.readers.matrix_text import find_matrix
from engine.readers.numerals import is_number
from engine.readers.table import Table

EITHER_LAYOUT = 'reads both as a matrix and as an edge list. Set network.layout to "matrix" or "edges".'
_FEW_ROWS = 12  # a longer table of three columns is no matrix, even with a title and notes


def _reads_as_edges(table: Table) -> bool:
    try:
        find_edges(table, certain=False)
    except InputError:
        return False
    return True


def read_delimited(text: str, layout: str, rows: str) -> Links:
    """The links of a table of text."""
    table = Table(text)
    if layout == "edges" or (layout == "auto" and named_columns(table)):
        return find_edges(table, certain=True)
    widths = [len(row.cells) for row in table.head if len(row.cells) > 1]
    triangle = len(widths) > 1 and set(np.diff(widths)) in ({1}, {-1})
    narrow = layout == "auto" and not triangle and 2 * sum(width <= 3 for width in widths) > len(widths)
    if narrow and len(widths) > _FEW_ROWS:
        return find_edges(table, certain=False)
    try:
        grid = find_matrix(table)
    except InputError:
        if narrow:
            return find_edges(table, certain=False)
        raise
    if narrow:
        values = np.nan_to_num(grid.values)
        looped = values.diagonal().any()
        # A first link such as "0 1" also looks like a row of region numbers.
        spare_row = sum(all(map(is_number, row.cells)) for row in table.head) > len(values)
        if spare_row and (looped or not np.array_equal(values, values.T)):
            return find_edges(table, certain=False)
        if looped and _reads_as_edges(table):
            raise InputError(f"the table from line {grid.lines[0]} {EITHER_LAYOUT}")
    return matrix_links(grid.values, rows, grid.labels, table.directed, grid.lines)
