"""A network in CSV, TSV or whitespace text: telling a matrix from an edge list."""

import numpy as np

from engine.readers.guessing.columns import edge_list_advice, named_columns
from engine.readers.guessing.edges_text import find_edges
from engine.readers.guessing.matrix_text import find_matrix
from engine.readers.guessing.numerals import is_number
from engine.readers.guessing.numeric_rows import NoMatrix
from engine.readers.guessing.table import Table, mostly
from engine.readers.links import Links
from engine.readers.settings import Reading, setting
from engine.support.errors import InputError

_FEW_ROWS = 12  # a longer table of three columns is no matrix, even with a title and notes


def either_layout() -> str:
    choice = f"Set {setting('layout', 'matrix')} or {setting('layout', 'edges')}."
    return f"reads both as a matrix and as an edge list. {choice}"


def _reads_as_edges(table: Table, reading: Reading) -> bool:
    try:
        find_edges(table, reading.aside(negative="drop"), certain=False)
    except InputError:
        return False
    return True


def _is_matrix(table: Table, reading: Reading) -> bool:
    """Whether a short table of two or three columns is a matrix."""
    try:
        grid = find_matrix(table, reading.aside())
    except InputError:
        return False
    values = np.nan_to_num(grid.values)
    looped = values.diagonal().any()
    # A first link such as "0 1" also looks like a row of region numbers.
    spare_row = sum(all(map(is_number, row.cells)) for row in table.head) > len(values)
    if spare_row and (looped or not np.array_equal(values, values.T)):
        return False
    if looped and _reads_as_edges(table, reading):
        raise InputError(f"the table from line {grid.lines[0]} {either_layout()}")
    return True


def table_links(table: Table, reading: Reading) -> Links:
    """The links of a table of text."""
    auto = reading.layout == "auto"
    if reading.layout == "edges" or (auto and (reading.columns or named_columns(table, reading.aside()))):
        return find_edges(table, reading, certain=True)
    widths = [len(row.cells) for row in table.head if len(row.cells) > 1]
    is_triangle = len(widths) > 1 and set(np.diff(widths)) in ({1}, {-1})
    is_narrow = mostly([width <= 3 for width in widths])
    if auto and is_narrow and not is_triangle and (len(widths) > _FEW_ROWS or not _is_matrix(table, reading)):
        return find_edges(table, reading, certain=False)
    reading.notes.append("The table is a matrix, and its entries are the weights.")
    try:
        grid = find_matrix(table, reading)
    except NoMatrix as error:
        raise InputError(f"{error} {edge_list_advice(table)}".strip()) from None
    return grid.links(table, reading)
