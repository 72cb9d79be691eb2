"""The rows of a table as numbers."""

import contextlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.readers.edges import Marks
from engine.readers.guessing import labels as labelling
from engine.readers.guessing.names import TOTALS
from engine.readers.guessing.numerals import Numerals, is_number, number
from engine.readers.guessing.table import HEAD_ROWS, Row, Table
from engine.readers.links import Reals
from engine.readers.matrix import check_entries
from engine.readers.settings import Reading
from engine.support import limits
from engine.support.errors import InputError

_SPARE_ROWS = 2000  # Reading stops once a table has this many more rows than columns.
_LONG_LINE = 200  # characters; NumPy reads a longer line faster than Python does


class NoMatrix(InputError):
    """The table does not have the shape of a matrix, so it may be something else."""


@dataclass
class NumericRow:
    """Only rows near the top, which may be the header, keep their `cells`."""

    line: int
    first: str  # the first cell, which may be a label
    values: Reals  # NaN for empty cells and text
    empty: Marks
    spare: int  # empty cells after the last value
    stray: str  # the first text after the first cell
    cells: list[str]

    @property
    def named(self) -> bool:
        return number(self.first) is None

    @property
    def filled(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def width(self) -> int:
        return len(self.values) + self.spare

    @property
    def weights(self) -> Reals:
        """The values, with 0 for an empty cell."""
        return np.where(self.empty, 0, self.values)


def _numeric_row(line: int, first: str, first_value: float | None, others: Reals, are_empty: Marks) -> NumericRow:
    """A row from its first cell, the values of the others, and which of those are empty."""
    values = np.append(np.nan if first_value is None else first_value, others)
    empty = np.append(not first, are_empty)
    if not empty.any():  # This takes no memory, which counts in a large matrix.
        empty = np.broadcast_to(False, len(values))
    return NumericRow(line, first, values, empty, spare=0, stray="", cells=[])


def _values(cells: list[str], numerals: Numerals, line: int) -> tuple[Reals, str]:
    """The cells' values, and the first cell that holds other text."""
    if numerals.mark == "." and "_" not in "".join(cells):  # Python would read 1_0 as 10.
        with contextlib.suppress(ValueError):  # This is much faster where every cell is a plain number.
            return np.array(list(map(float, cells)), np.float64), ""
    known = {cell: numerals.read(cell, line) for cell in dict.fromkeys(cells)}
    stray = next((cell for cell, value in known.items() if value is None), "")
    return np.array([known[cell] for cell in cells], np.float64), stray


def _from_cells(row: Row, table: Table) -> NumericRow:
    cells = row.cells
    if table.separator == " " and is_number(cells[-1]):  # A label may have several words.
        words = next(place for place, each in enumerate(cells) if number(each) is not None)
        if words:
            cells = [" ".join(cells[:words]), *cells[words:]]
    first, *others = cells
    first_value = table.numerals.read(first, row.line)
    values, stray = _values(others, table.numerals, row.line)
    are_empty = np.array([not each for each in others], bool)
    parsed = _numeric_row(row.line, first, first_value, values, are_empty)
    parsed.spare = row.width - len(row.cells)
    parsed.stray = stray
    return parsed


def _loaded(text: str, separator: str, mark: str) -> tuple[Reals, Marks] | None:
    """The values in a text and which of its cells are empty, or None if NumPy cannot read it."""
    if not text.strip() or (mark != "." and "." in text):
        return None
    if mark == "," and separator != ",":
        text = text.replace(",", ".")
    if "A" in text:
        text = text.replace("NA", "nan")
    has_gaps = separator != " " and (separator in (text[0], text[-1]) or 2 * separator in text)
    if has_gaps:
        if "n" in text.lower():  # An empty cell could not be told from a NaN.
            return None
        text = f"{separator}{text}{separator}"
        for _ in range(2):  # Neighbouring gaps share a separator, so one pass fills only every second.
            text = text.replace(2 * separator, f"{separator}nan{separator}")
        text = text[1:-1]
    try:
        values = np.loadtxt([text], delimiter=separator.strip(" ") or None, comments=None, ndmin=1)
    except (ValueError, TypeError):
        return None
    if has_gaps:
        return values, np.isnan(values)
    return values, np.zeros(len(values), bool)


def _from_long_line(line: int, text: str, table: Table) -> NumericRow | None:
    """A shortcut for a long line with nothing but numbers after its first cell. It is None for any other line."""
    if len(text) < _LONG_LINE:
        return None
    text = text.lstrip(" ")
    cut = text.find(table.separator, text.rfind('"') + 1)
    leading_cells = table.split(text[:cut], 0)
    if cut < 0 or table.indent or len(leading_cells) != 1:
        return None
    loaded = _loaded(text[cut + 1 :], table.separator, table.numerals.mark)
    if loaded is None:
        return None
    values, are_empty = loaded
    if are_empty.all():
        return None
    spare = int(are_empty[::-1].argmin())
    used = len(values) - spare
    (first,) = leading_cells
    parsed = _numeric_row(line, first, table.numerals.read(first, line), values[:used], are_empty[:used])
    parsed.spare = spare
    return parsed


def _in_order(row: Row, order: labelling.ColumnOrder, header: list[str]) -> Row | None:
    """The row's cells in the columns that are read. It is None if nothing is left of it but a heading."""
    if not order.columns or (not order.header_line and len(row.cells) < len(order.columns) - 1):
        return row
    cells = [row.cell(column) for column in order.columns]
    is_heading = order.header_line and not any(cells[1:]) and cells[0] not in header
    if is_heading or not any(cells):
        return None
    return Row(row.line, cells, len(cells))


def numeric_rows(table: Table, reading: Reading) -> tuple[list[NumericRow], NDArray[np.float64]]:
    """The rows as numbers, and the one array in which they lie."""
    width = max(row.width for row in table.head)
    _check_side(max(len(row.cells) for row in table.head))
    order = labelling.column_order(table, reading)
    head_cells = {row.line: row.cells for row in table.head}
    store = np.empty((0, 0))
    if width**2 < 2 * limits.LINKS:
        store = np.empty((width + HEAD_ROWS, width))
    rows: list[NumericRow] = []

    def parse(line: int, text: str) -> NumericRow | None:
        if not order.columns and (parsed := _from_long_line(line, text, table)):
            parsed.cells = head_cells.get(line, [])
            return parsed
        row = table.row(line, text)
        if row:
            row = _in_order(row, order, head_cells.get(order.header_line, []))
        if not row:
            return None
        parsed = _from_cells(row, table)
        if len(rows) < HEAD_ROWS:
            parsed.cells = row.cells
        return parsed

    for line, text in table.content():
        if line < order.header_line:
            continue
        row = parse(line, text)
        if not row or row.first.lower() in TOTALS:
            continue
        width = max(width, len(row.values))
        _check_side(len(row.values))
        if len(rows) > width + _SPARE_ROWS:
            raise NoMatrix(f"the table has over {len(rows):,} rows of {width} cells, but a matrix must be square.")
        if len(rows) < len(store) and len(row.values) <= store.shape[1]:
            stored = store[len(rows), : len(row.values)]
            stored[:] = row.values
            row.values = stored
        rows.append(row)
    return rows, store


def _check_side(cells: int) -> None:
    """Refuse a row that is too long for a matrix, even if two of its cells are a label and a note."""
    check_entries(max(cells - 2, 0) ** 2)
