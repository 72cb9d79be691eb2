"""Finding the square matrix in a table, among its title, labels and notes."""

import re
from typing import NamedTuple

import numpy as np

from engine.readers.edges import whole
from engine.readers.guessing import labels as labelling
from engine.readers.guessing.numerals import is_number
from engine.readers.guessing.numeric_rows import NoMatrix, NumericRow, numeric_rows
from engine.readers.guessing.table import Table, commonest, mostly
from engine.readers.links import Links, Reals
from engine.readers.matrix import matrix_links
from engine.readers.settings import Reading, setting
from engine.readers.text import quoted
from engine.support.errors import InputError


class Grid(NamedTuple):
    values: Reals
    labels: list[str]
    lines: list[int]  # of each row in the file
    sources_in_rows: str  # a phrase that names what in the table shows the rows to be the sources, or ""

    def links(self, table: Table, reading: Reading) -> Links:
        return matrix_links(self.values, reading, self.labels, table.directed, self.lines, self.sources_in_rows)


def _longest(rows: list[NumericRow]) -> int:
    """The most values in a row."""
    return max(len(row.values) for row in rows)


def _widest(rows: list[NumericRow]) -> int:
    """The most cells in a row, with the empty ones at its end."""
    return max(row.width for row in rows)


def _first_column(rows: list[NumericRow]) -> Reals:
    return np.array([row.values[0] for row in rows])


def _rises(values: Reals) -> bool:
    return bool((np.diff(values) > 0).all())


def _is_numbering(values: Reals) -> bool:
    """Whether these are region numbers. Weights seldom rise along eight or more whole numbers."""
    if len(values) < 2 or not np.isfinite(values).all() or (values % 1).any() or values.min() < 0:
        return False
    counts_up = values[0] <= 1 and (np.diff(values) == 1).all()
    return bool(counts_up or (len(values) >= 8 and _rises(values)))


def _are_ids(values: Reals) -> bool:
    return bool(whole(values).all()) and len(set(values.tolist())) == len(values)


def _is_numeric_header(top: NumericRow, body: list[NumericRow], reading: Reading) -> bool:
    """Whether a first row of numbers labels the columns. Raises InputError if it may or may not."""
    if reading.header != "auto":
        return reading.header == "labels"
    firsts = _first_column(body)
    if len(top.values) == len(body):  # It has no corner cell.
        return _is_numbering(top.values) or (_longest(body) > len(body) and set(top.values) == set(firsts))
    heads = top.values[1:]
    if len(heads) != len(body) or len(body) < 2:
        return False
    if all(row.named for row in body):
        return _are_ids(heads) and (_is_numbering(heads) or not top.first)
    if not (_are_ids(heads) and _are_ids(firsts)):
        return False

    # Every symmetric matrix repeats its first row in its first column, so more evidence is needed.
    are_alike = set(heads) == set(firsts)
    are_shuffled = are_alike and not np.array_equal(heads, firsts)
    is_numbered = len(body) > 3 and (_is_numbering(heads) or (are_shuffled and _is_numbering(firsts)))
    corner_is_weight = is_number(top.first) or re.search(r"\d|#.", top.first)  # perhaps a spoilt one
    diagonal_is_blank = all(np.isnan(row.values[place : place + 1]).all() for place, row in enumerate(body, 1))
    if corner_is_weight:
        if not (is_numbered and are_alike):
            return False
    elif diagonal_is_blank:  # The corner may be just one more cell of it.
        if are_alike and (top.named or is_numbered):
            return True
        if len(body) < 4 or not (_rises(heads) and _rises(firsts)):
            return False
    elif top.named or _rises(firsts) or are_shuffled:
        return True
    raise InputError(
        f"line {top.line} may hold region numbers or weights. Set {setting('header', 'labels')} or "
        f"{setting('header', 'weights')}."
    )


def _sections(rows: list[NumericRow]) -> tuple[list[NumericRow], list[NumericRow], list[NumericRow]]:
    """The rows above the numbers, those from the first number to the last, and those below."""
    numeric = [place for place, row in enumerate(rows) if (row.filled or not row.named) and not row.stray]
    if not any(rows[place].filled for place in numeric):
        if mixed := next((row for row in rows if row.filled), None):
            raise _stray_text(mixed, mixed.stray)
        raise NoMatrix("no row of numbers was found, so the table is no matrix.")
    fullest = max(rows[place].filled for place in numeric)
    first_filled = next(place for place in numeric if rows[place].filled >= min(fullest, 2))
    start = max((place + 1 for place in range(first_filled) if rows[place].stray), default=0)
    end = numeric[-1] + 1
    has_labels = not mostly([not row.named for row in rows[start:end] if row.filled])

    def is_note(row: NumericRow) -> bool:
        # Beside a matrix without labels, a line such as "Subject 12" is no row.
        is_short = not has_labels and row.filled < max(2, fullest - 1)
        return row.named and (len(row.values) == 1 or is_short)

    while end - start > 1 and is_note(rows[start]):
        start += 1
    while end - start > 1 and is_note(rows[end - 1]):
        end -= 1
    return rows[:start], rows[start:end], rows[end:]


def _stray_text(row: NumericRow, text: str) -> InputError:
    return NoMatrix(
        f"line {row.line}: {quoted(text)} is not a number. Correct it, or begin the line with # if it is a note."
    )


def _drop_first_column(body: list[NumericRow]) -> list[str]:
    """Take the first column off the rows, and return its cells."""
    for row in body:
        row.values = row.values[1:]
        row.empty = row.empty[1:]
    return [row.first for row in body]


def _triangle_size(body: list[NumericRow], edge: Reals) -> int:
    """The regions of a triangle without labels. `edge` holds the values that lie on the diagonal or next to it."""
    count = len(edge)
    if not np.nan_to_num(edge).any():
        return count
    if all(row.width == count + 1 for row in body) and (edge != 1).any():
        return count + 1
    raise InputError(
        f"line {body[0].line} begins a triangle of {count} regions if it includes the diagonal, "
        f"or of {count + 1} if not. Add a row of region names above it, or a diagonal of zeros."
    )


def _triangle(body: list[NumericRow], size: int | None) -> tuple[Reals, list[int]] | None:
    """The matrix of rows that grow or shrink by one cell, and each row's line. `size` is known if labels give it."""
    used = [row for row in body if not row.empty.all()]
    lengths = [len(row.empty) - int(np.count_nonzero(row.empty)) for row in used]
    count = len(used)
    grows = lengths == list(range(1, count + 1))
    shrinks = lengths == list(range(count, 0, -1))
    is_lower = grows and not any(row.empty.any() for row in body)
    is_upper = shrinks and not any(row.empty[-length:].any() for row, length in zip(used, lengths, strict=True))
    if count < 2 or not (is_lower or is_upper):
        return None
    runs = [row.values[-length:] for row, length in zip(used, lengths, strict=True)]
    if size is None:
        inner_end = -1 if is_lower else 0
        size = _triangle_size(body, np.array([run[inner_end] for run in runs]))
    if size - count not in (0, 1):
        return None
    matrix = np.zeros((size, size))
    lines = [body[0].line] * size
    for place, (row, run) in enumerate(zip(used, runs, strict=True)):
        if is_lower:
            place += size - count  # Without the diagonal, the first row is empty.
            matrix[place, : len(run)] = run
        else:
            matrix[place, size - len(run) :] = run
        lines[place] = row.line
    return matrix, lines


def _widths(body: list[NumericRow]) -> list[int]:
    """Each row's number of values. Where empty cells stand for zeros, those at a row's end count too."""
    has_gaps = any(row.empty.any() or not len(row.values) for row in body)
    if not has_gaps:
        return [len(row.values) for row in body]
    return [max(len(row.values), min(len(body), row.width)) for row in body]


def _square(body: list[NumericRow], store: Reals) -> tuple[Reals, list[int]]:
    """The matrix of rows of one length, and each row's line."""
    size = len(body)
    widths = _widths(body)
    usual = commonest(widths)
    for row, width in zip(body, widths, strict=True):
        if width != usual:
            raise NoMatrix(
                f"line {row.line} has {width} values where other rows have {usual}. "
                "Give each row one value for each region, with 0 for no link."
            )
    if usual != size or size < 2:
        raise NoMatrix(
            f"line {body[0].line} begins {size} rows of {usual} values, but a matrix must be square, with "
            "at least two regions."
        )
    # Each row lies in the store at or after its place in the matrix, so it can move there without a copy of all.
    if size > store.shape[1]:
        store = np.empty((size, size))
    matrix = store.reshape(-1)[: size**2].reshape(size, size)
    for place, row in enumerate(body):
        matrix[place, : len(row.values)] = row.weights
        matrix[place, len(row.values) :] = 0
    return matrix, [row.line for row in body]


def _with_bare_labels(
    above: list[NumericRow], body: list[NumericRow], below: list[NumericRow], header: list[str]
) -> list[NumericRow]:
    """The body with the rows that hold a label and nothing else, such as the tip of a triangle."""

    def is_bare(row: NumericRow) -> bool:
        return not row.filled and not row.stray

    if header:
        last_text = max((row.line for row in above if row.stray), default=0)
        before = [row for row in above if is_bare(row) and row.first in header and row.line > last_text]
        after = [row for row in below if is_bare(row) and row.first in header]
        return before + body + after
    lengths = [row.filled for row in body]
    if above and is_bare(above[-1]) and lengths == list(range(1, len(body) + 1)):
        has_diagonal = {row.values[-1] for row in body} <= {0, 1}
        if not has_diagonal:
            return [above[-1], *body]
    elif below and is_bare(below[0]) and lengths == list(range(len(body), 0, -1)):
        return [*body, below[0]]
    return body


def _text_header(above: list[NumericRow], body: list[NumericRow]) -> NumericRow | None:
    """The last row of text above the numbers that is about as long as they are."""
    fewest = _longest(body) - 1
    most = max(_longest(body) + 2, _widest(body))
    return next((row for row in reversed(above) if row.stray and fewest <= len(row.cells) <= most), None)


def _has_label_column(body: list[NumericRow], header: list[str], header_calls_for_it: bool) -> bool:
    """Whether the first column holds the rows' labels, and not weights."""
    if mostly([row.named for row in body]):
        return True
    repeats_header = set(header[-len(body) :]) == {row.first for row in body}
    if _widest(body) > len(body) and (repeats_header or header_calls_for_it):
        return True
    return _longest(body) > len(body) and _is_numbering(_first_column(body))


def _size_by_labels(table: Table, body: list[NumericRow], labels: list[str], header: list[str]) -> int | None:
    if labels and (header or any(row.empty.all() for row in body)):
        return len(labels)
    if header and table.separator != " ":
        return len(header)
    return None


def _column_labels(table: Table, header: list[str], labels: list[str], size: int) -> list[str]:
    """The cells of the header that stand above the matrix. `labels` are those of the rows."""
    if not labels:
        is_title = table.separator == " " and any(word.endswith(",") for word in header)
        if is_title or len(header) != size:
            return []
        return header
    if set(header[-size:]) != set(labels) and set(header[:size]) == set(labels):
        return header[:size]  # There is no corner, and a last column was skipped.
    return header[-size:]


def _rectangular(
    table: Table, body: list[NumericRow], labels: list[str], header: list[str], corner: str, reading: Reading
) -> Grid | None:
    """The matrix of a table whose rows and columns name partly different nodes, or None if it is no such table."""
    unlabelled = [row.line for row in body if not row.first]
    if header and unlabelled and (labels or len(unlabelled) == len(body)):
        raise InputError(f"line {unlabelled[0]} has no label. Add one, or begin the line with #.") from None
    columns = header
    if corner and len(header) > _longest(body):
        columns = header[1:]
    sources_in_rows = labelling.sources_in_rows(corner)
    weights = [row.weights for row in body]
    if joined := labelling.joined(weights, labels, columns, reading, has_direction=bool(sources_in_rows)):
        matrix, all_labels = joined
        return Grid(matrix, all_labels, [], sources_in_rows)
    if len(labels) < _longest(body):
        labelling.check_one_header([row for row in table.head if row.line < body[0].line], labels)
    return None


def _check_numbered_groups(table: Table, above: list[NumericRow], body: list[NumericRow]) -> None:
    """Refuse groups of columns whose labels are numbers. Such a header is not told from the weights by its text."""
    for top in (*above[-2:], *body[:2]):
        labelled = [row for row in body if row.line > top.line and row.first]
        labels = [row.first for row in labelled]
        headings = top.cells[1:]
        repeats_labels = set(headings) == set(labels) and len(set(labels)) == len(labels) < len(headings)
        if repeats_labels and not is_number(top.first):
            labelling.check_one_header([row for row in table.head if row.line < labelled[0].line], labels)


def find_matrix(table: Table, reading: Reading) -> Grid:
    """The matrix in a table, with the names of its regions.

    Raises NoMatrix if the table has another shape, and InputError for any other fault.
    """
    rows, store = numeric_rows(table, reading)
    above, body, below = _sections(rows)
    try:
        return _grid(table, reading, above, body, below, store)
    except InputError:
        _check_numbered_groups(table, above, body)
        raise


def _grid(
    table: Table,
    reading: Reading,
    above: list[NumericRow],
    body: list[NumericRow],
    below: list[NumericRow],
    store: Reals,
) -> Grid:
    for row in body + [row for row in below if row.filled > 1]:
        if row.stray:
            raise _stray_text(row, row.stray)

    # The labels of the columns
    longest = _longest(body)
    text_header = _text_header(above, body)
    header = text_header.cells if text_header else []
    calls_for_labels = False
    if len(body) > 2 and len(header) != len(body) and _is_numeric_header(body[0], body[1:], reading):
        header = body[0].cells
        body = body[1:]
        calls_for_labels = len(header) > len(body) or longest > len(body)
        reading.notes.append(
            f"The first row of numbers was taken as labels. If not, set {setting('header', 'weights')}."
        )

    # The labels of the rows
    labels: list[str] = []
    if _has_label_column(body, header, calls_for_labels):
        body = _with_bare_labels(above, body, below, header)
        labels = _drop_first_column(body)
    elif odd := next((row for row in body if row.named), None):
        raise _stray_text(odd, odd.first)
    corner = ""
    if labels and header and header[0] not in labels:
        corner = header[0]
    first_filled = next((place for place, each in enumerate(header) if each), 0)
    header = header[first_filled:]

    # The weights
    try:
        matrix, lines = _triangle(body, _size_by_labels(table, body, labels, header)) or _square(body, store)
    except InputError:
        # A first row with a mistyped number looks like a header until the rest proves one row short.
        if text_header and 2 * text_header.filled > longest:
            raise _stray_text(text_header, text_header.stray) from None
        if grid := _rectangular(table, body, labels, header, corner, reading):
            return grid
        raise
    columns = _column_labels(table, header, labels, len(matrix))
    if len(columns) == len(matrix):
        labels = labelling.align(matrix, labels, columns, reading) if labels else columns
    return Grid(matrix, labels, lines, labelling.sources_in_rows(corner))
