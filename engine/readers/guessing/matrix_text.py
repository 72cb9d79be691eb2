"""Finding the square matrix in a table, among its title, labels and notes."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.readers.edges import whole
from engine.readers.guessing import labels as labelling
from engine.readers.guessing.names import TOTALS
from engine.readers.guessing.numerals import is_number, number
from engine.readers.guessing.table import HEAD_ROWS, Row, Table
from engine.readers.links import Links
from engine.readers.matrix import check_entries, matrix_links
from engine.readers.settings import Reading, setting
from engine.readers.text import quoted
from engine.support import limits
from engine.support.errors import InputError

_SPARE_ROWS = 2000  # Reading stops once a table has this many more rows than columns.
_LONG_LINE = 200  # characters; NumPy reads a longer line faster than Python does


class NoMatrix(InputError):
    """The table does not have the shape of a matrix, so it may be something else."""


class Grid(NamedTuple):
    values: NDArray[np.float64]
    labels: list[str]
    lines: list[int]  # of each row in the file
    sources_in_rows: str  # a phrase that names what in the table shows the rows to be the sources, or ""

    def links(self, table: Table, reading: Reading) -> Links:
        return matrix_links(self.values, reading, self.labels, table.directed, self.lines, self.sources_in_rows)


@dataclass
class _Line:
    """A row as numbers. Only rows near the top, which may be the header, keep their cells."""

    number: int
    first: str
    values: NDArray[np.float64]  # NaN for empty cells and text
    empty: NDArray[np.bool_]
    spare: int  # empty cells after the last value
    stray: str  # the first text after the first cell
    cells: list[str]

    @property
    def named(self) -> bool:
        return number(self.first) is None

    @property
    def filled(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))


def _parse(row: Row, table: Table, near_top: bool) -> _Line:
    cells, stray = row.cells, ""
    if table.separator == " " and is_number(cells[-1]):
        words = next(place for place, each in enumerate(cells) if number(each) is not None)
        cells = [" ".join(cells[:words]), *cells[words:]] if words else cells
    try:
        if table.numerals.mark != "." or "_" in "".join(cells[1:]):
            raise ValueError
        values = [number(cells[0]), *map(float, cells[1:])]
        empty = np.zeros(len(cells), bool)
        empty[0] = not cells[0]
    except ValueError:
        known = {each: table.numerals.read(each, row.line) for each in dict.fromkeys(cells)}
        values = [known[each] for each in cells]
        empty = np.array([not each for each in cells])
        stray = next((each for each in cells[1:] if known[each] is None), "")
    spare = row.width - len(row.cells)
    kept = row.cells if near_top else []
    return _Line(row.line, cells[0], np.array(values, np.float64), empty, spare, stray, kept)


def _parse_quickly(number_of_line: int, line: str, table: Table, cells: list[str]) -> _Line | None:
    """The same as `_parse`, for a long line with nothing but numbers after its first cell."""
    if len(line) < _LONG_LINE or not (found := table.numbers(line)) or found[2].all():
        return None
    first, values, empty = found
    spare = int(empty[::-1].argmin())
    value = table.numerals.read(first, number_of_line)
    values = np.append(np.nan if value is None else value, values[: len(values) - spare])
    empty = np.append(not first, empty[: len(values) - 1])
    return _Line(
        number_of_line, first, values, empty if empty.any() else np.broadcast_to(False, len(values)), spare, "", cells
    )


def _numbering(values: NDArray[np.float64]) -> bool:
    """Whether these are region numbers. Weights seldom rise along eight or more whole numbers."""
    if len(values) < 2 or not np.isfinite(values).all() or (values % 1).any() or values.min() < 0:
        return False
    steps = np.diff(values)
    return bool((steps == 1).all() and values[0] <= 1) or bool(len(values) >= 8 and (steps > 0).all())


def _are_ids(values: NDArray[np.float64]) -> bool:
    return bool(whole(values).all()) and len(set(values.tolist())) == len(values)


def _is_numeric_header(top: _Line, body: list[_Line], reading: Reading) -> bool:
    """Whether a first row of numbers labels the columns."""
    if reading.header != "auto":
        return reading.header == "labels"
    firsts = np.array([line.values[0] for line in body])
    longest = max(len(line.values) for line in body)
    if len(top.values) == len(body):
        return _numbering(top.values) or (longest > len(body) and set(top.values) == set(firsts))
    heads = top.values[1:]
    if len(heads) != len(body) or len(body) < 2:
        return False
    if all(line.named for line in body):
        return _are_ids(heads) and (_numbering(heads) or not top.first)
    if not (_are_ids(heads) and _are_ids(firsts)):
        return False
    # Every symmetric matrix repeats its first row in its first column, so more evidence is needed.
    alike = set(heads) == set(firsts)
    shuffled = alike and not np.array_equal(heads, firsts)
    numbering = len(body) > 3 and (_numbering(heads) or (shuffled and _numbering(firsts)))
    if is_number(top.first) or re.search(r"\d|#.", top.first):  # a weight, perhaps a spoilt one
        if not (numbering and alike):
            return False
    elif all(np.isnan(line.values[place : place + 1]).all() for place, line in enumerate(body, 1)):
        if alike and (top.named or numbering):
            return True
        if len(body) < 4 or not all((np.diff(each) > 0).all() for each in (heads, firsts)):
            return False
    elif top.named or (np.diff(firsts) > 0).all() or shuffled:
        return True
    raise InputError(
        f"line {top.number} may hold region numbers or weights. Set {setting('header', 'labels')} or "
        f"{setting('header', 'weights')}."
    )


def _sections(lines: list[_Line]) -> tuple[list[_Line], list[_Line], list[_Line]]:
    """The rows above the numbers, those from the first number to the last, and those below."""
    numeric = [place for place, line in enumerate(lines) if (line.filled or not line.named) and not line.stray]
    if not any(lines[place].filled for place in numeric):
        if mixed := next((line for line in lines if line.filled), None):
            raise _stray_text(mixed, mixed.stray)
        raise NoMatrix("no row of numbers was found, so the table is no matrix.")
    widest = max(lines[place].filled for place in numeric)
    start = next(place for place in numeric if lines[place].filled >= min(widest, 2))
    start = max((place + 1 for place in range(start) if lines[place].stray), default=0)
    end = numeric[-1] + 1
    named = [line.named for line in lines[start:end] if line.filled]
    labelled = 2 * sum(named) >= len(named)

    def note(line: _Line) -> bool:
        # Beside a matrix without labels, a line such as "Subject 12" is no row.
        return line.named and (len(line.values) == 1 or (not labelled and line.filled < max(2, widest - 1)))

    while end - start > 1 and note(lines[start]):
        start += 1
    while end - start > 1 and note(lines[end - 1]):
        end -= 1
    return lines[:start], lines[start:end], lines[end:]


def _stray_text(line: _Line, text: str) -> InputError:
    return NoMatrix(
        f"line {line.number}: {quoted(text)} is not a number. Correct it, or begin the line with # if it is a note."
    )


def _drop_first_column(body: list[_Line]) -> list[str]:
    for line in body:
        line.values, line.empty = line.values[1:], line.empty[1:]
    return [line.first for line in body]


def _triangle(body: list[_Line], size: int | None) -> tuple[NDArray[np.float64], list[int]] | None:
    """The matrix of rows that grow or shrink by one cell. `size` is known if labels give it."""
    used = [line for line in body if not line.empty.all()]
    lengths = [len(line.empty) - int(np.count_nonzero(line.empty)) for line in used]
    count = len(used)
    lower = lengths == list(range(1, count + 1)) and not any(line.empty.any() for line in body)
    upper = lengths == list(range(count, 0, -1)) and not any(
        line.empty[k - count :].any() for k, line in enumerate(used)
    )
    if count < 2 or not (lower or upper):
        return None
    runs = [(line, line.values[-length:]) for line, length in zip(used, lengths, strict=True)]
    edge = np.array([run[-1 if lower else 0] for _, run in runs])
    if size is None:
        if not np.nan_to_num(edge).any():
            size = count
        elif all(len(line.values) + line.spare == count + 1 for line in body) and (edge != 1).any():
            size = count + 1
        else:
            raise InputError(
                f"line {body[0].number} begins a triangle of {count} regions if it includes the diagonal, "
                f"or of {count + 1} if not. Add a row of region names above it, or a diagonal of zeros."
            )
    if size - count not in (0, 1):
        return None
    matrix, lines = np.zeros((size, size)), [body[0].number] * size
    for place, (line, run) in enumerate(runs, size - count if lower else 0):
        matrix[place, slice(len(run)) if lower else slice(size - len(run), size)] = run
        lines[place] = line.number
    return matrix, lines


def _square(body: list[_Line], store: NDArray[np.float64]) -> tuple[NDArray[np.float64], list[int]]:
    size = len(body)
    gaps = any(line.empty.any() or not len(line.values) for line in body)
    widths = [min(size, len(line.values) + line.spare) if gaps else len(line.values) for line in body]
    widths = [max(width, len(line.values)) for width, line in zip(widths, body, strict=True)]
    if len(body[-1].values) == size - 1 and body[-1].spare and gaps:
        widths[-1] = size
    usual = Counter(widths).most_common(1)[0][0]
    for line, width in zip(body, widths, strict=True):
        if width != usual:
            raise NoMatrix(
                f"line {line.number} has {width} values where other rows have {usual}. "
                "Give each row one value for each region, with 0 for no link."
            )
    if usual != size or size < 2:
        raise NoMatrix(
            f"line {body[0].number} begins {size} rows of {usual} values, but a matrix must be square, with "
            "at least two regions."
        )
    # Each row lies in the store at or after its place in the matrix, so it can move there without a copy of all.
    matrix = store.reshape(-1)[: size**2].reshape(size, size) if size <= store.shape[1] else np.empty((size, size))
    for row, line in zip(matrix, body, strict=True):
        row[: len(line.values)], row[len(line.values) :] = np.where(line.empty, 0, line.values), 0
    return matrix, [line.number for line in body]


def _read_lines(table: Table, reading: Reading) -> tuple[list[_Line], NDArray[np.float64]]:
    """The rows as numbers, and the one array in which they lie."""
    width = max(row.width for row in table.head)
    check_entries(max(max(len(row.cells) for row in table.head) - 2, 0) ** 2)
    top, order = labelling.column_order(table, reading)
    heads = {row.line: row.cells for row in table.head}
    store = np.empty((width + HEAD_ROWS, width) if width**2 < 2 * limits.LINKS else (0, 0))
    lines: list[_Line] = []
    for line_number, text in table.content():
        if line_number < top:
            continue
        line = None if order else _parse_quickly(line_number, text, table, heads.get(line_number, []))
        if not line and (row := table.row(line_number, text)):
            if order and (top or len(row.cells) >= len(order) - 1):
                cells = [row.cells[place] if place < len(row.cells) else "" for place in order]
                if top and not any(cells[1:]) and cells[0] not in heads[top]:
                    continue  # a heading within the table
                row = Row(row.line, cells, len(cells))
            line = _parse(row, table, len(lines) < HEAD_ROWS) if any(row.cells) else None
        if not line or line.first.lower() in TOTALS:
            continue
        width = max(width, len(line.values))
        check_entries(max(len(line.values) - 2, 0) ** 2)
        if len(lines) > width + _SPARE_ROWS:
            raise NoMatrix(f"the table has over {len(lines):,} rows of {width} cells, but a matrix must be square.")
        if len(lines) < len(store) and len(line.values) <= store.shape[1]:
            slot = store[len(lines), : len(line.values)]
            slot[:], line.values = line.values, slot
        lines.append(line)
    return lines, store


def _bare_labels(above: list[_Line], body: list[_Line], below: list[_Line], header: list[str]) -> list[_Line]:
    """The body with the rows that hold a label and nothing else, such as the tip of a triangle."""

    def bare(line: _Line) -> bool:
        return not line.filled and not line.stray

    if header:
        before = [line for line in above if bare(line) and line.first in header[1:] + header[:1]]
        before = [line for line in before if not any(each.stray for each in above if each.number > line.number)]
        return before + body + [line for line in below if bare(line) and line.first in header]
    lengths = [line.filled for line in body]
    if above and bare(above[-1]) and lengths == list(range(1, len(body) + 1)):
        if len({line.values[-1] for line in body} - {0, 1}):
            return [above[-1], *body]
    elif below and bare(below[0]) and lengths == list(range(len(body), 0, -1)):
        return [*body, below[0]]
    return body


def find_matrix(table: Table, reading: Reading) -> Grid:
    """The matrix in a table, with the names of its regions."""
    parsed, store = _read_lines(table, reading)
    above, body, below = _sections(parsed)
    for line in body + [line for line in below if line.filled > 1]:
        if line.stray:
            raise _stray_text(line, line.stray)
    longest = max(len(line.values) for line in body)
    widest = max(len(line.values) + line.spare for line in body)
    headers = [line for line in above if line.stray and longest - 1 <= len(line.cells) <= max(longest + 2, widest)]
    header = headers[-1].cells if headers else []
    if len(body) > 2 and not (header and len(header) == len(body)) and _is_numeric_header(body[0], body[1:], reading):
        header, body = body[0].cells, body[1:]
        reading.notes.append(
            f"The first row of numbers was taken as labels. If not, set {setting('header', 'weights')}."
        )
        labelled = len(header) > len(body) or longest > len(body)
    else:
        labelled = False

    labels: list[str] = []
    named = 2 * sum(line.named for line in body) > len(body)
    wide = max(len(line.values) + line.spare for line in body) > len(body)
    repeated = set(header[-len(body) :]) == {line.first for line in body}
    counted = _numbering(np.array([line.values[0] for line in body]))
    if named or (wide and (repeated or labelled)) or (counted and max(len(line.values) for line in body) > len(body)):
        body = _bare_labels(above, body, below, header)
        labels = _drop_first_column(body)
    elif odd := next((line for line in body if line.named), None):
        raise _stray_text(odd, odd.first)

    corner = header[0] if labels and header and header[0] not in labels else ""
    header = header[next((place for place, each in enumerate(header) if each), 0) :]
    size = None
    if labels and (header or any(line.empty.all() for line in body)):
        size = len(labels)
    elif header and table.separator != " ":
        size = len(header)
    try:
        matrix, lines = _triangle(body, size) or _square(body, store)
    except InputError:
        # A first row with a mistyped number looks like a header until the rest proves one row short.
        if headers and 2 * headers[-1].filled > longest:
            raise _stray_text(headers[-1], headers[-1].stray) from None
        bare = [line.number for line in body if not line.first]
        if header and bare and (labels or len(bare) == len(body)):
            raise InputError(f"line {bare[0]} has no label. Add one, or begin the line with #.") from None
        columns = header[bool(corner) and len(header) > max(len(line.values) for line in body) :]
        rows = [np.where(line.empty, 0, line.values) for line in body]
        sources_in_rows = labelling.sources_in_rows(corner)
        if not (joined := labelling.joined(rows, labels, columns, reading, has_direction=bool(sources_in_rows))):
            if len(labels) < max(map(len, rows)):
                labelling.check_one_header([row for row in table.head if row.line < body[0].number], labels)
            raise
        return Grid(*joined, [], sources_in_rows)
    if table.separator == " " and not labels and any(word.endswith(",") for word in header):
        header = []  # a title that happens to have a word for each column
    columns = header[-len(matrix) :] if len(header) == len(matrix) or labels else []
    if labels and set(header[: len(matrix)]) == set(labels):  # with no corner, and a last column that was skipped
        columns = header[: len(matrix)] if set(columns) != set(labels) else columns
    if len(columns) == len(matrix):
        labels = labelling.align(matrix, labels, columns, reading) if labels else columns
    return Grid(matrix, labels, lines, labelling.sources_in_rows(corner))
