"""Which columns of an edge list hold what, and where its links begin."""

import re
from collections import Counter
from typing import NamedTuple

from engine.readers.guessing import names
from engine.readers.guessing.names import keyword
from engine.readers.guessing.numerals import is_number
from engine.readers.guessing.table import Row, Table
from engine.readers.settings import Reading, setting
from engine.readers.text import listed, quoted
from engine.support.errors import InputError


class Columns(NamedTuple):
    after: int  # the last line before the links
    headings: list[str]  # one for each cell that a row may have; numbers from 1 if there is no header
    source: int = 0
    target: int = 1
    weight: int | None = None
    length: int | None = None
    kind: int | None = None  # the type of each link
    labels: tuple[int, int] | None = None  # names for a source and a target that are numbers
    directed: bool | None = None
    stated: bool = False  # whether a header or a setting names the source and the target


def _places(words: list[str], pattern: re.Pattern[str]) -> list[int]:
    return [place for place, word in enumerate(words) if pattern.fullmatch(word)]


def _headings(row: Row, rest: list[Row]) -> list[str]:
    """The cells of a header row. Some programs leave out the first or the last heading, which is then added."""
    if row.cells[0] and Counter(len(each.cells) for each in rest).most_common(1)[0][0] == len(row.cells) + 1:
        if not all(each.cells[0].isdecimal() for each in rest) or len(row.cells) == 2:
            return [*row.cells, "weight"]
        return ["", *row.cells]  # R leaves its row numbers without a heading
    return row.cells


def _ends(row: Row, rest: list[Row]) -> list[tuple[int, int]]:
    """The pairs of columns that a row names as source and target, if it is a header for the rows in `rest`."""
    if not rest or any(map(is_number, row.cells)):
        return []
    words = [keyword(each) for each in _headings(row, rest)]
    pairs = list(zip(_places(words, names.SOURCE), _places(words, names.TARGET), strict=False))
    if not (pairs or _places(words, names.THIRD)):
        pairs = list(zip(_places(words, names.FIRST), _places(words, names.SECOND), strict=False))
        pairs = [] if pairs and any(set(row.cells) & set(each.cells) for each in rest) else pairs
    return pairs if pairs and any(len(each.cells) > max(pairs[0]) for each in rest) else []


def _type_column(headings: list[str], rest: list[Row], free: list[int]) -> int | None:
    """The column whose values are types of link, or else the one whose heading says so."""
    values = {place: {keyword(row.cells[place]) for row in rest if place < len(row.cells)} - {""} for place in free}
    known = names.TYPE_WORDS.keys() | names.TYPE_CODES.keys()
    headed = [place for place in free if names.TYPE_COLUMN.fullmatch(keyword(headings[place]))]
    telling = [
        place
        for place in free
        if values[place] & (known if place in headed else {"directed", "undirected", "mutual"})
        or (values[place] & names.TYPE_WORDS.keys() and values[place] <= known)
        or {"s", "r"} <= values[place] <= known
    ]
    return next(iter(telling + headed), None)


def _is_mostly_numbers(rows: list[Row], place: int) -> bool:
    numbers = [row for row in rows if place < len(row.cells) and is_number(row.cells[place])]
    return 2 * len(numbers) > len(rows)


def _columns(
    after: int, headings: list[str], rest: list[Row], pairs: list[tuple[int, int]], reading: Reading
) -> Columns:
    """The other columns, once source and target are known to be the first of `pairs`."""
    source, target = pairs[0]
    reading.notes.append(
        f"The table is an edge list, from the column {quoted(headings[source])} to {quoted(headings[target])}."
    )
    free = [place for place in range(len(headings)) if not any(place in pair for pair in pairs)]
    kind = _type_column(headings, rest, free)
    first = {place: next((row.cells[place] for row in rest if any(row.cells[place : place + 1])), "") for place in free}
    numeric = [headings[place] for place in free if is_number(first[place]) and place != kind]
    if not numeric:  # A spoilt first weight must not make every weight 1.
        numeric = [headings[place] for place in free if _is_mostly_numbers(rest, place) and place != kind]
    weight = names.choose_weight_column(reading, "column", numeric, headings)
    length = names.choose_lengths(reading, "column", [name for name in numeric if headings.index(name) != weight])
    named = [pair for pair in pairs[1:] if re.search("name|label", headings[pair[0]], re.I)]
    synaptic = (found := names.SOURCE.fullmatch(keyword(headings[source]))) and found[1]
    return Columns(
        after,
        headings,
        source,
        target,
        weight,
        headings.index(length) if length else None,
        kind,
        named[0] if named else None,
        True if synaptic else None,
        stated=True,
    )


def _body(table: Table) -> list[Row]:
    """The rows from the first that is as wide as most."""
    width = Counter(len(row.cells) for row in reversed(table.head)).most_common(1)[0][0]
    return table.head[next(place for place, row in enumerate(table.head) if len(row.cells) >= width) :]


def _with_shorter_links(table: Table, body: list[Row], reading: Reading) -> list[Row]:
    """The body and the links right above it, which are shorter only because they have no note."""
    needed = max((each for each in (*reading.columns, reading.weight) if isinstance(each, int)), default=2)
    numeric = [is_number(each) for each in body[0].cells[:needed]]
    start = len(table.head) - len(body)
    while start and any(numeric) and [is_number(each) for each in table.head[start - 1].cells[:needed]] == numeric:
        start -= 1
    return table.head[start:]


def _has_header(rows: list[Row]) -> bool:
    """Whether the first row is all text above numbers, or above names that never repeat it."""
    if len(rows) < 2 or any(map(is_number, rows[0].cells)):
        return False
    return any(map(is_number, rows[1].cells)) or not any(set(rows[0].cells) & set(row.cells) for row in rows[1:])


def _chosen_columns(table: Table, reading: Reading) -> Columns:
    """The columns that `network.columns` gives."""
    if len(reading.columns) != 2 or reading.columns[0] == reading.columns[1]:
        raise InputError("network.columns takes two columns: source and target. The weights have network.weight.")
    wanted = {str(each).casefold() for each in reading.columns if isinstance(each, str)}
    tops = [
        at for at, row in enumerate(table.head[:-1]) if wanted and wanted <= {each.casefold() for each in row.cells}
    ]
    rows = table.head[tops[0] :] if tops else _with_shorter_links(table, _body(table), reading)
    if tops or _has_header(rows):
        after, headings, rows = rows[0].line, _headings(rows[0], rows[1:]), rows[1:]
    else:
        after, headings = rows[0].line - 1, [str(place + 1) for place in range(max(len(row.cells) for row in rows))]
    source, target = (reading.find("columns", each, headings, "column") for each in reading.columns)
    return _columns(after, headings, rows, [(source, target)], reading)


def named_columns(table: Table, reading: Reading) -> Columns | None:
    """The columns of a table whose header, which may be a comment, names a source and a target."""
    if reading.columns:
        return _chosen_columns(table, reading)
    for place, row in enumerate(table.head):
        if pairs := _ends(row, rest := table.head[place + 1 :]):
            headings = _headings(row, rest)
            # Between spaces, the words of a title such as "links from here to there" look like headings.
            if table.separator != " " or any(len(each.cells) == len(headings) for each in rest):
                return _columns(row.line, headings, rest, pairs, reading)
    for comment in table.comments:
        row = Row(0, table.split(comment.lstrip("#%/ \t"), 1), 0)
        if len(row.cells) == len(table.head[0].cells) and (pairs := _ends(row, table.head)):
            return _columns(0, _headings(row, table.head), table.head, pairs, reading)
    if len(table.head) == 1 and _ends(table.head[0], [Row(0, ["0"] * len(table.head[0].cells[:3]), 0)]):
        raise InputError(f"line {table.head[0].line} is a header with no links below it. Add the links.")
    return None


def edge_list_advice(table: Table) -> str:
    """How to have a table that is no matrix read as an edge list."""
    rows = _body(table)
    if len(rows[0].cells) < 2:
        return ""
    headings = [each for each in rows[0].cells if each] if _has_header(rows) else []
    among = f" among {listed(headings)}" if len(headings) > 1 else ""
    example = setting("columns", headings[:2] if among and len("".join(headings[:2])) < 100 else [1, 2])
    return f"If this is an edge list, choose its source and target columns{among}, as in {example}."


def plain_columns(table: Table, reading: Reading, certain: bool) -> Columns:
    """Source, target and weight by position. Rows above the first link are a title or a header."""
    rows = [row for row in table.head if len(row.cells) > 1] or table.head
    numeric = [row for row in rows if is_number(row.cells[-1])]
    rows = numeric if 2 * len(numeric) >= len(rows) else rows
    width = max(2, Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0])
    if width > 3 and not certain:
        raise InputError(f"line {rows[0].line}: the table has {width} columns. {edge_list_advice(table)}")
    numbered = 2 * sum(all(map(is_number, row.cells[:2])) for row in rows) > len(rows)
    start = 0
    for place, row in enumerate(table.head[:-1]):
        ends, rest = row.cells[:2], table.head[place + 1 :]
        fits = len(row.cells) == width and (width == 2 or is_number(row.cells[2]))
        known = any(set(ends) & set(each.cells[:2]) for each in rest)
        if all(map(is_number, ends)) or (not numbered and (fits or (known and len(ends) > 1))):
            break
        if fits and known and any(map(is_number, ends)):
            name = next(each for each in ends if not is_number(each))
            if any(name in each.cells[:2] for each in rest):
                break
            raise InputError(
                f"line {row.line}: {quoted(name)} may be a node or part of a title. Begin the line with # if "
                f"it is a title, or else set {setting('columns', [1, 2])}."
            )
        start = place + 1
    after, above = (table.head[start - 1].line, table.head[start - 1].cells) if start else (0, [])
    headings = above if len(above) == width else [str(place + 1) for place in range(width)]
    reading.notes.append("The table is an edge list, from its first column to its second.")
    if start:
        reading.notes.append(f"Skipped everything up to line {after} as a title or a header.")
    kind = _type_column(headings, table.head[start:], list(range(2, width)))
    weight = next((place for place in range(2, width) if place != kind), None)
    if reading.weight or weight is None:
        weight = names.choose_weight_column(reading, "column", [], headings)
    else:
        names.choose_weights(reading, "weight", "column", [headings[weight]], headings)
    return Columns(after, headings, weight=weight, kind=kind)
