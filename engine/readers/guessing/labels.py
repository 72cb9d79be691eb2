"""The labels of a matrix: which column holds them, and which column of numbers belongs to which row."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from engine.readers.guessing.names import SOURCE, TOTALS, keyword, node_name
from engine.readers.guessing.numerals import is_number, number
from engine.readers.guessing.table import Row, Table
from engine.readers.links import Reals, counts_up
from engine.readers.matrix import check_entries
from engine.readers.settings import Reading, setting
from engine.readers.text import listed, quoted
from engine.support.errors import InputError

_LEADING = 6  # columns among which the labels are looked for


class ColumnOrder(NamedTuple):
    header_line: int  # or 0 if it is not known
    columns: list[int]  # those to read, with the labels first; if there are none, all are read as they stand


def _loosely(label: str) -> str:
    """A label without the differences that programs and people introduce.

    Those are case, punctuation, the X that R puts before a leading digit, and 7.0 in place of 7.
    """
    if is_number(label):
        return str(number(label))
    bare = re.sub(r"[\W_]", "", node_name(label)).casefold()
    if re.fullmatch(r"x[0-9]+", bare):
        return str(float(bare[1:]))
    return bare


def _has_value(cells: list[str], place: int) -> bool:
    """Whether a cell is a number, perhaps with a unit. Such a column is never dropped as notes."""
    if place >= len(cells):
        return False
    may_be_label = place == 0 or (place == 1 and is_number(cells[0]))
    return is_number(cells[place]) or (not may_be_label and cells[place][:1].isdigit())


def _holds_text(rows: list[list[str]], column: int) -> bool:
    """Whether a column has some text and no value."""
    if any(_has_value(cells, column) for cells in rows):
        return False
    return any(number(cells[column]) is None for cells in rows if column < len(cells))


def _headings(top: Row, below: list[list[str]]) -> set[str]:
    """The cells of a row that may be labels.

    Numbers recur among weights too, so they count as labels only above a column of groups.
    """
    has_groups = False
    if below and not any(top.cells[:2]):
        first_row = below[0]
        has_groups = number(first_row[0]) is None and any(map(is_number, first_row[1:2]))
    return {each.casefold() for each in top.cells if each and (has_groups or number(each) is None)}


def _beside_groups(table: Table) -> ColumnOrder | None:
    """The columns to read, if other text, such as group names, stands beside the labels.

    The labels are in the column whose names also appear in a row above it.
    """
    for at, top in enumerate(table.head[:10]):
        below = [row.cells for row in table.head[at + 1 :]]
        headings = _headings(top, below)
        for place in range(min(_LEADING, len(top.cells))):
            names = {cells[place].casefold() for cells in below if place < len(cells)}
            labels = names & headings
            if len(labels) < max(2, len(below) / 2) or top.cells[place].casefold() in labels:
                continue
            first_labelled = next(column for column, each in enumerate(top.cells) if each.casefold() in labels)
            is_plain_matrix = place == 0 and first_labelled == 1
            if first_labelled < place or is_plain_matrix:
                return None
            columns = [place]
            for column in range(place + 1, len(top.cells)):
                heading = top.cells[column]
                if heading.lower() in ("", *TOTALS):
                    continue
                if heading.casefold() in names or not _holds_text(below, column):
                    columns.append(column)
            return ColumnOrder(top.line, columns)
    return None


def _without_notes(table: Table) -> list[int]:
    """The first column of text and then those of weights, or none if no column has to be skipped or moved."""
    rows = [row.cells for row in table.head if len(row.cells) > 3]
    data = [cells for cells in rows if sum(map(is_number, cells[:8])) > 1]
    if len(data) < 3:
        return []
    width = max(map(len, data))
    candidates = [place for place, cell in enumerate(data[-1]) if number(cell) is None]
    text = [place for place in candidates if not any(_has_value(cells, place) for cells in data)]
    has_totals = any(len(cells) == width and cells[-1].lower() in TOTALS for cells in rows)
    if text in ([], [0]) and not has_totals:
        return []
    skipped = set(text)
    if has_totals:
        skipped.add(width - 1)
    if text[:1] == [1] and counts_up([cells[0] for cells in data]):  # The rows are numbered before their labels.
        skipped.add(0)
    return text[:1] + [place for place in range(width) if place not in skipped]


def column_order(table: Table, reading: Reading) -> ColumnOrder:
    """Which columns to read: the labels first, and no groups, notes or totals."""
    if table.separator == " ":
        return ColumnOrder(0, [])
    order = _beside_groups(table) or ColumnOrder(0, _without_notes(table))
    width = max(len(row.cells) for row in table.head)
    skipped = [str(place + 1) for place in sorted(set(range(width)) - set(order.columns))]
    if order.columns and skipped:
        reading.notes.append(f"Skipped as groups, notes or totals: column {', '.join(skipped[:12])}.")
    return order


def sources_in_rows(corner: str) -> str:
    """A phrase for messages if the first cell, such as "from\\to", says that the rows are the sources, or else ""."""
    of_rows = re.split(r"[\\/|]", corner)[0]
    if SOURCE.fullmatch(keyword(of_rows)):
        return f"the first cell {quoted(corner)}"
    return ""


def _spelling(rows: Sequence[str], columns: Sequence[str]) -> Callable[[str], str]:
    """The loosest spelling under which different labels stay different."""
    distinct = all(len(set(map(_loosely, each))) == len(set(each)) for each in (rows, columns))
    if distinct:
        return _loosely
    return node_name


def _strays(rows: Sequence[str], columns: Sequence[str]) -> tuple[list[str], list[str], str]:
    """The labels that only the rows have and those that only the columns have, and a sentence that names them."""
    spelling = _spelling(rows, columns)
    shared = set(map(spelling, rows)) & set(map(spelling, columns))
    in_rows, in_columns = ([name for name in each if spelling(name) not in shared] for each in (rows, columns))
    parts = [
        f"only the {side} have {listed(own, 4)}" for side, own in (("rows", in_rows), ("columns", in_columns)) if own
    ]
    return in_rows, in_columns, f"the labels of the rows and the columns differ: {', and '.join(parts)}."


def align(matrix: Reals, rows: list[str], columns: list[str], reading: Reading) -> list[str]:
    """Put the columns of the matrix in the order of its rows, and return the labels."""
    if rows == columns:
        return rows
    spelling = _spelling(rows, columns)
    keys = list(map(spelling, rows))
    place = {spelling(name): at for at, name in enumerate(columns)}
    if len(place) == len(keys) and place.keys() == set(keys):
        order = np.array([place[key] for key in keys])
        if order.tolist() != sorted(order):
            for row in matrix:
                row[:] = row[order]
            reading.notes.append("The columns were matched to the rows by their labels.")
        return rows
    if keys == list(map(spelling, columns)):
        return rows
    in_rows, in_columns, difference = _strays(rows, columns)
    # If one side is merely numbered, the other side's labels are used, unless they are those numbers shuffled.
    for counting, naming in ((rows, columns), (columns, rows)):
        numbers = [number(name) for name in naming if is_number(name)]
        if counts_up(counting) and (len(in_rows) > len(rows) / 4 or numbers == sorted(numbers, key=lambda x: x or 0)):
            return naming
    moved = any(place.get(key, at) != at and spelling(columns[at]) != key for at, key in enumerate(keys))
    if not moved and len(in_rows) <= 20:
        moved = any(_resembles_another(name, columns[rows.index(name)], in_columns) for name in in_rows)
    if moved:
        cause = difference if in_rows or in_columns else "some labels stand twice."
        raise InputError(f"{cause} The columns are in another order, so each must have exactly the label of its row.")
    reading.warnings.append(f"The columns were matched to the rows by position, although {difference}")
    return rows


def _resembles_another(label: str, own_column: str, other_columns: list[str]) -> bool:
    """Whether a row's label is more like that of another column than like that of its own."""
    nearest = difflib.get_close_matches(label, other_columns, 1)
    return bool(nearest) and _likeness(label, nearest[0]) > _likeness(label, own_column)


def _likeness(one: str, other: str) -> float:
    return difflib.SequenceMatcher(None, one, other).ratio()


def check_one_header(above: Sequence[Row], labels: Sequence[str]) -> None:
    """Refuse a matrix that is not square because its columns stand in groups, each of which repeats the labels."""
    headers = [row for row in above if any(row.cells[1:])][-2:]
    for header in headers:
        counts = Counter(header.cells[1:])
        repeated = next((label for label in labels if label and counts[label] > 1), None)
        if repeated is None:
            continue
        cause = f"line {header.line} has the label {quoted(repeated)} above several columns."
        if len(headers) > 1:
            cause = (
                f"lines {headers[0].line} and {headers[1].line} are two header rows, "
                f"and {quoted(repeated)} stands above several columns."
            )
        raise InputError(
            f"{cause} Keep one header row and one group of columns, such as one hemisphere, so that each row has "
            "one column with its label."
        )


def joined(
    values: Sequence[Reals], rows: list[str], columns: list[str], reading: Reading, has_direction: bool
) -> tuple[Reals, list[str]] | None:
    """The square matrix and the labels of a table whose rows and columns name partly different nodes.

    None if the table is not of that kind. `has_direction` says whether the file states what its rows are.
    """
    in_rows, in_columns, difference = _strays(rows, columns)
    repeats = len(set(rows)) < len(rows) or len(set(columns)) < len(columns)
    if repeats or len(rows) == len(columns) or len(in_rows) == len(rows) or max(map(len, values)) > len(columns):
        return None
    shape = f"the matrix has {len(rows)} rows and {len(columns)} columns, and {difference}"
    question = ""
    # With the usual direction, nodes that head only a column would drive the others, yet they are often muscles.
    if in_columns and not has_direction and reading.rows == "auto" and reading.direction != "undirected":
        question = (
            f" Say which way the links point: set {setting('rows', 'sources')} if each row acts on the columns, "
            'or "targets" if each column acts on the rows.'
        )
    if reading.layout != "matrix":
        raise InputError(
            f"{shape} Correct that, or set {setting('layout', 'matrix')} to make a node of every label.{question}"
        )
    if question:
        raise InputError(shape + question)
    labels = rows + in_columns
    spelling = _spelling(rows, columns)
    check_entries(len(labels) ** 2)
    node = {spelling(name): at for at, name in enumerate(labels)}
    order = np.array([node[spelling(name)] for name in columns])
    matrix = np.zeros((len(labels), len(labels)))
    for row, given in zip(matrix, values, strict=False):
        row[order[: len(given)]] = given
    reading.notes.append(f"Every label is a node, although {difference}")
    return matrix, labels
