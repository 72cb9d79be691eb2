"""The labels of a matrix: which column holds them, and which column of numbers belongs to which row."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Sequence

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


def _loosely(label: str) -> str:
    """A label without the differences that programs and people introduce.

    Those are case, punctuation, the X that R puts before a leading digit, and 7.0 in place of 7.
    """
    if is_number(label):
        return str(number(label))
    bare = re.sub(r"[\W_]", "", node_name(label)).casefold()
    return str(float(bare[1:])) if re.fullmatch(r"x[0-9]+", bare) else bare


def _has_value(cells: list[str], place: int) -> bool:
    """Whether a cell is a number, perhaps with a unit. Such a column is never dropped as notes."""
    if place >= len(cells):
        return False
    may_be_label = place == 0 or (place == 1 and is_number(cells[0]))
    return is_number(cells[place]) or (not may_be_label and cells[place][:1].isdigit())


def _beside_groups(table: Table) -> tuple[int, list[int]] | None:
    """The header's line and the columns to read, if other text, such as group names, stands beside the labels.

    The labels are in the column whose names also appear in a row above it.
    """
    for at, top in enumerate(table.head[:10]):
        below = [row.cells for row in table.head[at + 1 :]]
        # Numbers recur among weights too, so they count as labels only above a column of groups.
        grouped = not any(top.cells[:2]) and any(
            number(cells[0]) is None and any(map(is_number, cells[1:2])) for cells in below[:1]
        )
        heads = {each.casefold() for each in top.cells if each and (grouped or number(each) is None)}
        for place in range(min(_LEADING, len(top.cells))):
            names = {cells[place].casefold() for cells in below if place < len(cells)}
            if len(names & heads) < max(2, len(below) / 2) or top.cells[place].casefold() in names & heads:
                continue
            first = next(k for k, each in enumerate(top.cells) if each.casefold() in names & heads)
            if first < place or (place, first) == (0, 1):
                return None

            def holds_text(column: int, below: list[list[str]] = below) -> bool:
                return not any(_has_value(cells, column) for cells in below) and any(
                    number(cells[column]) is None for cells in below if column < len(cells)
                )

            kept = [k for k in range(place + 1, len(top.cells)) if top.cells[k].lower() not in ("", *TOTALS)]
            return top.line, [place, *(k for k in kept if top.cells[k].casefold() in names or not holds_text(k))]
    return None


def _without_notes(table: Table) -> list[int]:
    rows = [row.cells for row in table.head if len(row.cells) > 3]
    data = [cells for cells in rows if sum(map(is_number, cells[:8])) > 1]
    if len(data) < 3:
        return []
    width = max(map(len, data))
    places = [place for place in range(width) if place < len(data[-1]) and number(data[-1][place]) is None]
    text = [place for place in places if not any(_has_value(cells, place) for cells in data)]
    totals = [width - 1] if any(len(cells) == width and cells[-1].lower() in TOTALS for cells in rows) else []
    if text in ([], [0]) and not totals:
        return []
    numbers = [0] if text[:1] == [1] and counts_up([cells[0] for cells in data]) else []
    return text[:1] + [place for place in range(width) if place not in text + totals + numbers]


def column_order(table: Table, reading: Reading) -> tuple[int, list[int]]:
    """The header's line if it is known, and the columns to read: labels first, and no groups, notes or totals.

    No columns means all of them, as they stand.
    """
    if table.separator == " ":
        return 0, []
    top, order = _beside_groups(table) or (0, _without_notes(table))
    width = max(len(row.cells) for row in table.head)
    if order and (skipped := [str(place + 1) for place in sorted(set(range(width)) - set(order))]):
        reading.notes.append(f"Skipped as groups, notes or totals: column {', '.join(skipped[:12])}.")
    return top, order


def sources_in_rows(corner: str) -> str:
    """A phrase for messages if the first cell, such as "from\\to", says that the rows are the sources, or else ""."""
    found = SOURCE.fullmatch(keyword(re.split(r"[\\/|]", corner)[0]))
    return f"the first cell {quoted(corner)}" if found else ""


def _spelling(rows: Sequence[str], columns: Sequence[str]) -> Callable[[str], str]:
    """The loosest spelling under which different labels stay different."""
    distinct = all(len(set(map(_loosely, each))) == len(set(each)) for each in (rows, columns))
    return _loosely if distinct else node_name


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
    keys, place = list(map(spelling, rows)), {spelling(name): at for at, name in enumerate(columns)}
    if len(place) == len(keys) and place.keys() == set(keys):
        if (order := np.array([place[key] for key in keys])).tolist() != sorted(order):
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
    for name in in_rows if len(in_rows) <= 20 else ():
        near = difflib.get_close_matches(name, in_columns, 1)
        own = columns[rows.index(name)]
        moved |= bool(near) and _likeness(name, near[0]) > _likeness(name, own)
    if moved:
        cause = difference if in_rows or in_columns else "some labels stand twice."
        raise InputError(f"{cause} The columns are in another order, so each must have exactly the label of its row.")
    reading.warnings.append(f"The columns were matched to the rows by position, although {difference}")
    return rows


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
    labels, spelling = rows + in_columns, _spelling(rows, columns)
    check_entries(len(labels) ** 2)
    node = {spelling(name): at for at, name in enumerate(labels)}
    order, matrix = np.array([node[spelling(name)] for name in columns]), np.zeros((len(labels), len(labels)))
    for row, given in zip(matrix, values, strict=False):
        row[order[: len(given)]] = given
    reading.notes.append(f"Every label is a node, although {difference}")
    return matrix, labels
