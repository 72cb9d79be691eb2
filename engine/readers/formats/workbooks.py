"""Excel workbooks, through openpyxl and, for the old .xls, xlrd. A sheet is read as the CSV that it would export."""

import csv
import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress, islice
from typing import BinaryIO

from engine.readers.formats.archive import check_unpacked, decoding
from engine.readers.guessing import names
from engine.readers.guessing.arrays import add_lengths
from engine.readers.guessing.layout import table_links
from engine.readers.guessing.table import Table
from engine.readers.links import Links
from engine.readers.matrix import check_entries
from engine.readers.settings import Reading
from engine.readers.text import quoted
from engine.support import limits, progress
from engine.support.errors import InputError

Rows = Iterator[Sequence[object]]
Sheets = dict[str, Callable[[], Rows]]
_MOST_ROWS = 2**20  # Excel's own limit
_WIDEST_TABLE = math.isqrt(limits.LINKS) + 100  # the largest matrix, with its labels and notes
# A file does not store empty cells, so a small one can span millions. A table may span this many and, for each cell
# that holds a value, so many more.
_FREE_CELLS = 2**22
_CELLS_PER_VALUE = 1000


def _xlsx(stream: BinaryIO) -> Sheets:
    """Formulas are never computed. Each has the value that Excel saved with it."""
    from openpyxl import load_workbook
    from openpyxl.worksheet.formula import ArrayFormula, DataTableFormula

    def is_formula(value: object) -> bool:
        if isinstance(value, str):
            return value.startswith("=")
        return isinstance(value, ArrayFormula | DataTableFormula)

    with_formulas = load_workbook(stream, read_only=True, data_only=False, keep_links=False)
    with_values = load_workbook(stream, read_only=True, data_only=True, keep_links=False)

    def rows(title: str) -> Rows:
        typed = with_formulas[title]
        saved = with_values[title]
        stated = typed.max_row or 0
        typed.reset_dimensions()  # many programs state them wrongly
        saved.reset_dimensions()
        saved_rows = saved.iter_rows()  # These are read only as far as there are formulas.
        saved_line = 0
        for line, row in enumerate(typed.iter_rows(values_only=True), 1):
            progress.reached(line / stated if line <= stated else None)
            if not any(map(is_formula, filter(None, row))):
                yield row
                continue
            cells = next(islice(saved_rows, line - saved_line - 1, None))
            saved_line = line
            shown = list(row)
            for place in compress(range(len(row)), row):  # This passes quickly over the empty cells.
                if is_formula(row[place]) and cells[place].value is None and cells[place].data_type == "n":
                    raise InputError(f"line {line} has a formula without a saved value. Save the workbook from Excel.")
                shown[place] = cells[place].value
            yield shown

    return {sheet.title: partial(rows, sheet.title) for sheet in with_formulas.worksheets}


def _xls(stream: BinaryIO) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=stream.read(), logfile=io.StringIO(), on_demand=True, ragged_rows=True)

    def shown(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return cell.value

    def rows(title: str) -> Rows:
        for cells in book.sheet_by_name(title).get_rows():
            yield [shown(cell) for cell in cells]

    return {title: partial(rows, title) for title in book.sheet_names()}


def _text(value: object) -> str:
    if value is None:
        return ""
    if not isinstance(value, float):
        return " ".join(str(value).split())
    text = repr(value).removesuffix(".0")
    if text[-4:-3] == ".":  # A fourth decimal keeps 1.234 from being read as 1234 with a thousands separator.
        text += "0"
    return text


def _as_line(row: Sequence[object]) -> str:
    line = io.StringIO()
    csv.writer(line, delimiter="\t", lineterminator="").writerow(map(_text, row))
    return line.getvalue()


def _compact(rows: Iterable[Sequence[object]]) -> Rows:
    """The rows of a sheet, which is refused as soon as far-off cells make it span much more than it holds."""
    values = 0
    used_rows = 0
    width = 0
    widest_line = 0
    for line, row in enumerate(rows, 1):
        if len(row) > width:
            width = len(row)
            widest_line = line
        if row:
            used_rows += 1
            values += len(row) - row.count(None)
        allowed = _FREE_CELLS
        if width <= _WIDEST_TABLE:
            allowed += _CELLS_PER_VALUE * values
        if width * used_rows > allowed:
            raise InputError(
                f"line {widest_line} reaches column {width:,}, so the table spans over {allowed:,} cells. Delete the "
                "columns to the right of the table, or save the network as an edge list."
            )
        yield row


def _table(rows: Iterable[Sequence[object]]) -> Table:
    lines: list[tuple[str, int]] = []  # each with its number of cells
    cells = 0
    characters = 0
    with decoding("workbook"):
        for row in _compact(rows):
            line = _as_line(row)
            lines.append((line, max(len(row), 1)))
            cells += len(row)
            characters += len(line)
            check_entries(cells)
            check_unpacked(characters)
            if len(lines) > _MOST_ROWS:
                raise ValueError("it has more rows than Excel allows")
    width = max((count for _, count in lines), default=0)
    used_rows = sum(1 for line, _ in lines if line.strip())
    check_entries(width * used_rows)
    text = "\n".join(line + "\t" * (width - count) if line.strip() else "" for line, count in lines)
    return Table(lambda: [text], "\t")


def _holds_several(row: Sequence[object]) -> bool:
    values = len(row) - row.count(None)
    return values > 1 and values - row.count("") > 1


def _has_table(rows: Rows) -> bool:
    """Whether a sheet has more than a title or a column of notes."""
    try:
        return any(_holds_several(row) for row in islice(rows, 200))
    except InputError:  # its fault matters only if the sheet is chosen
        return True


def read_workbook(stream: BinaryIO, reading: Reading, old: bool) -> Links:
    """The links in the only sheet with a table, or in the one named as weights."""
    with decoding("workbook"):
        sheets = _xls(stream) if old else _xlsx(stream)
        filled = [title for title in sheets if _has_table(sheets[title]())]
    if not (filled or reading.sheet):
        raise InputError("no sheet of the workbook holds a table. Give a matrix or an edge list.")
    title = list(sheets)[names.choose_weights(reading, "sheet", "sheet", filled, list(sheets))]
    try:
        links = table_links(_table(sheets[title]()), reading)
    except InputError as error:
        raise InputError(f"sheet {quoted(title)}: {error}") from None
    if lengths := names.choose_lengths(reading, "sheet", [each for each in filled if each != title]):
        return add_lengths(links, reading, lambda aside: table_links(_table(sheets[lengths]()), aside))
    return links
