"""Which columns of an edge list hold what, and where its links begin."""

import re
from typing import NamedTuple

from engine.readers.guessing import names
from engine.readers.guessing.names import keyword
from engine.readers.guessing.numerals import is_number
from engine.readers.guessing.table import Row, Table, commonest, mostly
from engine.readers.settings import Reading, setting
from engine.readers.text import listed, quoted
from engine.support.errors import InputError
from engine.support.naming import key_of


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
    if row.cells[0] and commonest(len(each.cells) for each in rest) == len(row.cells) + 1:
        if not all(each.cells[0].isdecimal() for each in rest) or len(row.cells) == 2:
            return [*row.cells, "weight"]
        return ["", *row.cells]  # R leaves its row numbers without a heading
    return row.cells


def _numbered_headings(width: int) -> list[str]:
    return [str(place + 1) for place in range(width)]


def _recurs(row: Row, rest: list[Row]) -> bool:
    """Whether some cell of a row stands in a later one too."""
    return any(set(row.cells) & set(each.cells) for each in rest)


def _ends(row: Row, rest: list[Row]) -> list[tuple[int, int]]:
    """The pairs of columns that a row names as source and target, if it is a header for the rows in `rest`."""
    if not rest or any(map(is_number, row.cells)):
        return []
    words = [keyword(each) for each in _headings(row, rest)]
    pairs = list(zip(_places(words, names.SOURCE), _places(words, names.TARGET), strict=False))
    if not (pairs or _places(words, names.THIRD)):
        pairs = list(zip(_places(words, names.FIRST), _places(words, names.SECOND), strict=False))
        if pairs and _recurs(row, rest):  # Words such as u and v are then nodes.
            return []
    if pairs and any(len(each.cells) > max(pairs[0]) for each in rest):
        return pairs
    return []


def _holds_types(values: set[str], is_headed_so: bool) -> bool:
    """Whether a column's values are types of link. Under a heading that says so, one known value is enough."""
    known = names.TYPE_WORDS.keys() | names.TYPE_CODES.keys()
    if values & {"directed", "undirected", "mutual"} or (is_headed_so and values & known):
        return True
    is_telling = bool(values & names.TYPE_WORDS.keys()) or {"s", "r"} <= values
    return is_telling and values <= known


def _type_column(headings: list[str], rest: list[Row], free: list[int]) -> int | None:
    """The column whose values are types of link, or else the one whose heading says so."""
    headed = [place for place in free if names.TYPE_COLUMN.fullmatch(keyword(headings[place]))]
    for place in free:
        values = {keyword(row.cell(place)) for row in rest} - {""}
        if _holds_types(values, place in headed):
            return place
    return next(iter(headed), None)


def _numeric_columns(rows: list[Row], places: list[int]) -> list[int]:
    """Those whose first filled cell is a number or, if there are none, those that are mostly numbers."""

    def first_filled(place: int) -> str:
        return next((row.cell(place) for row in rows if row.cell(place)), "")

    if numeric := [place for place in places if is_number(first_filled(place))]:
        return numeric
    # A spoilt first weight must not make every weight 1.
    return [place for place in places if mostly([is_number(row.cell(place)) for row in rows])]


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
    numeric = [headings[place] for place in _numeric_columns(rest, [place for place in free if place != kind])]
    weight = names.choose_weight_column(reading, "column", numeric, headings)
    length = names.choose_lengths(reading, "column", [name for name in numeric if headings.index(name) != weight])
    labels = next((pair for pair in pairs[1:] if re.search("name|label", headings[pair[0]], re.I)), None)
    source_word = names.SOURCE.fullmatch(keyword(headings[source]))
    is_presynaptic = source_word and source_word["pre"]
    return Columns(
        after,
        headings,
        source,
        target,
        weight,
        length=headings.index(length) if length else None,
        kind=kind,
        labels=labels,
        directed=True if is_presynaptic else None,
        stated=True,
    )


def _body(table: Table) -> list[Row]:
    """The rows from the first that is as wide as most."""
    width = commonest(len(row.cells) for row in reversed(table.head))
    start = next(place for place, row in enumerate(table.head) if len(row.cells) >= width)
    return table.head[start:]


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
    return any(map(is_number, rows[1].cells)) or not _recurs(rows[0], rows[1:])


def _chosen_columns(table: Table, reading: Reading) -> Columns:
    """The columns that `network.columns` gives."""
    if len(reading.columns) != 2 or reading.columns[0] == reading.columns[1]:
        raise InputError(
            f"{key_of('columns')} takes two columns: source and target. The weights have {key_of('weight')}."
        )
    wanted = {str(each).casefold() for each in reading.columns if isinstance(each, str)}
    tops = [
        at for at, row in enumerate(table.head[:-1]) if wanted and wanted <= {each.casefold() for each in row.cells}
    ]
    rows = table.head[tops[0] :] if tops else _with_shorter_links(table, _body(table), reading)
    if tops or _has_header(rows):
        header, *rows = rows
        after = header.line
        headings = _headings(header, rows)
    else:
        after = rows[0].line - 1
        headings = _numbered_headings(max(len(row.cells) for row in rows))
    source, target = (reading.find("columns", each, headings, "column") for each in reading.columns)
    return _columns(after, headings, rows, [(source, target)], reading)


def named_columns(table: Table, reading: Reading) -> Columns | None:
    """The columns of a table whose header, which may be a comment, names a source and a target."""
    if reading.columns:
        return _chosen_columns(table, reading)
    for place, row in enumerate(table.head):
        rest = table.head[place + 1 :]
        if pairs := _ends(row, rest):
            headings = _headings(row, rest)
            # Between spaces, the words of a title such as "links from here to there" look like headings.
            if table.separator != " " or any(len(each.cells) == len(headings) for each in rest):
                return _columns(row.line, headings, rest, pairs, reading)
    for comment in table.comments:
        row = Row(0, table.split(comment.lstrip("#%/ \t"), 1), 0)
        if len(row.cells) == len(table.head[0].cells) and (pairs := _ends(row, table.head)):
            return _columns(0, _headings(row, table.head), table.head, pairs, reading)
    if len(table.head) == 1:
        (row,) = table.head
        trial_link = Row(0, ["0"] * len(row.cells[:3]), 0)
        if _ends(row, [trial_link]):
            raise InputError(f"line {row.line} is a header with no links below it. Add the links.")
    return None


def edge_list_advice(table: Table) -> str:
    """How to have a table that is no matrix read as an edge list."""
    rows = _body(table)
    if len(rows[0].cells) < 2:
        return ""
    headings = [each for each in rows[0].cells if each]
    among = ""
    example = setting("columns", [1, 2])
    if _has_header(rows) and len(headings) > 1:
        among = f" among {listed(headings)}"
        if len("".join(headings[:2])) < 100:
            example = setting("columns", headings[:2])
    return f"If this is an edge list, choose its source and target columns{among}, as in {example}."


def _first_link(table: Table, width: int, nodes_are_numbers: bool) -> int:
    """The place in the table's head of the first row that is a link. Raises InputError if that is unclear."""
    for place, row in enumerate(table.head[:-1]):
        ends = row.cells[:2]
        later_nodes = {node for each in table.head[place + 1 :] for node in each.cells[:2]}
        has_shape_of_link = len(row.cells) == width and (width == 2 or is_number(row.cells[2]))
        names_a_node = not later_nodes.isdisjoint(ends)
        if all(map(is_number, ends)):
            return place
        if not nodes_are_numbers and (has_shape_of_link or (names_a_node and len(ends) > 1)):
            return place
        if has_shape_of_link and names_a_node and any(map(is_number, ends)):
            name = next(each for each in ends if not is_number(each))
            if name in later_nodes:
                return place
            raise InputError(
                f"line {row.line}: {quoted(name)} may be a node or part of a title. Begin the line with # if "
                f"it is a title, or else set {setting('columns', [1, 2])}."
            )
    return len(table.head) - 1


def plain_columns(table: Table, reading: Reading, certain: bool) -> Columns:
    """Source, target and weight by position. Rows above the first link are a title or a header."""
    rows = [row for row in table.head if len(row.cells) > 1] or table.head
    numeric = [row for row in rows if is_number(row.cells[-1])]
    if 2 * len(numeric) >= len(rows):
        rows = numeric
    width = max(2, commonest(len(row.cells) for row in reversed(rows)))
    if width > 3 and not certain:
        raise InputError(f"line {rows[0].line}: the table has {width} columns. {edge_list_advice(table)}")
    nodes_are_numbers = mostly([all(map(is_number, row.cells[:2])) for row in rows])
    start = _first_link(table, width, nodes_are_numbers)
    reading.notes.append("The table is an edge list, from its first column to its second.")
    after = 0
    headings = _numbered_headings(width)
    if start:
        above = table.head[start - 1]
        after = above.line
        if len(above.cells) == width:
            headings = above.cells
        reading.notes.append(f"Skipped everything up to line {after} as a title or a header.")
    kind = _type_column(headings, table.head[start:], list(range(2, width)))
    weight = next((place for place in range(2, width) if place != kind), None)
    if reading.weight or weight is None:
        weight = names.choose_weight_column(reading, "column", [], headings)
    else:  # There is nothing to choose, but the user is told which column it is.
        names.choose_weights(reading, "weight", "column", [headings[weight]], headings)
    return Columns(after, headings, weight=weight, kind=kind)
