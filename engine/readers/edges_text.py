"""Finding the edge list in a table, among its title, header and notes."""

import re
from array import array
from collections import Counter
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.readers.edges import WEIGHT_NAMES, edge_links, keyword
from engine.readers.links import Links, check_size
from engine.readers.numerals import is_number
from engine.readers.table import Row, Table
from engine.readers.text import quoted

_NODE = "(?:node|region|neuron|roi|vertex|area|cell|root|body|name|label|id|index)"
_SOURCE = re.compile(rf"{_NODE}{{0,2}}(?:source|src|from|origin|sender|(pre)(?:synaptic)?)s?{_NODE}{{0,2}}")
_TARGET = re.compile(
    rf"{_NODE}{{0,2}}(?:target|tgt|trg|dst|dest|destination|to|receiver|post(?:synaptic)?)s?{_NODE}{{0,2}}"
)
_FIRST, _SECOND = re.compile(rf"{_NODE}[1ai]|[ui]|n1"), re.compile(rf"{_NODE}[2bj]|[vj]|n2")
_DECIMAL = re.compile(r"\d+(?:[.,]|[eE]\+)")
_MUTUAL = {"undirected": True, "mutual": True, "directed": False}


class Columns(NamedTuple):
    after: int  # the last line before the links
    source: int = 0
    target: int = 1
    weight: int | None = None
    direction: int | None = None
    width: int | None = None  # the most cells that a row may have
    directed: bool | None = None


def _place(words: list[str], pattern: re.Pattern[str]) -> int | None:
    return next((place for place, word in enumerate(words) if pattern.fullmatch(word)), None)


def _header(row: Row, rest: list[Row]) -> Columns | None:
    """The columns that a row names, if it is a header for the rows in `rest`."""
    if not rest or any(map(is_number, row.cells)):
        return None
    words = [keyword(each) for each in row.cells]
    if words[0] and Counter(len(each.cells) for each in rest).most_common(1)[0][0] == len(words) + 1:
        if not all(each.cells[0].isdecimal() for each in rest) or len(words) == 2:
            words = [*words, "weight"]
        else:
            words = ["", *words]  # R leaves its row numbers without a heading
    source, target = _place(words, _SOURCE), _place(words, _TARGET)
    if source is None or target is None:
        source, target = _place(words, _FIRST), _place(words, _SECOND)
        if any(set(row.cells) & set(each.cells) for each in rest):
            return None
    if source is None or target is None or all(len(each.cells) <= max(source, target) for each in rest):
        return None
    direction = next(
        (
            place
            for place, each in enumerate(rest[0].cells)
            if each.lower() in _MUTUAL and place not in (source, target)
        ),
        None,
    )
    weight = next((words.index(name) for name in WEIGHT_NAMES if name in words), None)
    if weight is None:
        numeric = [
            place
            for place, (word, each) in enumerate(zip(words, rest[0].cells, strict=False))
            if place not in (source, target) and word not in ("", "id", "index", "key") and is_number(each)
        ]
        if len(numeric) > 1:
            raise InputError(
                f"line {row.line}: both {quoted(words[numeric[0]])} and {quoted(words[numeric[1]])} may be "
                'the weight. Name one column "weight".'
            )
        weight = numeric[0] if numeric else None
    synaptic = (found := _SOURCE.fullmatch(words[source])) and found[1]
    return Columns(row.line, source, target, weight, direction, len(words), True if synaptic else None)


def named_columns(table: Table) -> Columns | None:
    """The columns of a table whose header, which may be a comment, names a source and a target."""
    for place, row in enumerate(table.head):
        rest = table.head[place + 1 :]
        columns = _header(row, rest)
        # Between spaces, the words of a title such as "links from here to there" look like headings.
        if columns and (table.separator != " " or any(len(each.cells) == columns.width for each in rest)):
            return columns
    for comment in table.comments:
        cells = table.split(comment.lstrip("#%/ \t"), 1)
        if len(cells) == len(table.head[0].cells) and (columns := _header(Row(0, cells, 0), table.head)):
            return columns
    return None


def _plain_columns(table: Table, certain: bool) -> Columns:
    """Source, target and weight by position. Rows above the first link are a title or a header."""
    rows = [row for row in table.head if len(row.cells) > 1] or table.head
    numeric = [row for row in rows if is_number(row.cells[-1])]
    rows = numeric if 2 * len(numeric) >= len(rows) else rows
    width = max(2, Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0])
    if width > 3 and not certain:
        raise InputError(
            f"line {rows[0].line}: the table has {width} columns. If it is an edge list, add a header that "
            'names "source", "target" and "weight".'
        )
    numbered = 2 * sum(all(map(is_number, row.cells[:2])) for row in rows) > len(rows)
    after = 0
    for place, row in enumerate(table.head[:-1]):
        ends = row.cells[:2]
        fits = len(row.cells) == width and (width == 2 or is_number(row.cells[2]))
        known = any(set(ends) & set(each.cells[:2]) for each in table.head[place + 1 :])
        if all(map(is_number, ends)) or (not numbered and (fits or (known and len(ends) > 1))):
            break
        if fits and known and any(map(is_number, ends)):
            name = next(each for each in ends if not is_number(each))
            if any(name in each.cells[:2] for each in table.head[place + 1 :]):
                break
            raise InputError(
                f"line {row.line}: {quoted(name)} may be a node or part of a title. Begin the line with # if "
                'it is a title, or else add a header that names "source" and "target".'
            )
        after = row.line
    return Columns(after, weight=2 if width > 2 else None, width=width)


def _node_name(text: str, line: int, table: Table) -> str:
    """One spelling for each numbered node, since programs write 7 as 7.0 or 7.000e+00."""
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if _DECIMAL.match(text) and (value := table.numerals.read(text, line)) is not None:
        if not value.is_integer():
            raise InputError(
                f"line {line}: {quoted(text)} is neither a name nor a whole number, so it is no node. "
                'Put source and target first or, for a matrix, set network.layout = "matrix".'
            )
        return str(int(value))
    return text


def _weight(row: Row, column: int, table: Table) -> float:
    text = row.cells[column] if column < len(row.cells) else ""
    value = table.numerals.read(text, row.line)
    if value is None:
        raise InputError(f"line {row.line}: the weight {quoted(text)} is not a number. Correct it.")
    return value


def find_edges(table: Table, certain: bool) -> Links:
    """The links of a table. Only a `certain` edge list may have unnamed columns after the third."""
    if len(table.head) == 1 and _header(table.head[0], [Row(0, ["0"] * len(table.head[0].cells[:3]), 0)]):
        raise InputError(f"line {table.head[0].line} is a header with no links below it. Add the links.")
    columns = named_columns(table) or _plain_columns(table, certain)
    directed = columns.directed if table.directed is None else table.directed
    nodes: dict[str, int] = {}
    spellings: dict[str, int] = {}
    ends, lines, weights, mutual = array("i"), array("i"), array("d"), array("b")
    note: InputError | None = None
    for row in table:
        if row.line <= columns.after:
            continue
        cells = row.cells
        pair = [cells[place] for place in (columns.source, columns.target) if place < len(cells)]
        if len(pair) < 2 or not all(pair) or len(cells) > (columns.width or len(cells)):
            note = note or InputError(
                f"line {row.line} does not have the columns of the other links. Give it a source, a target "
                "and the same further cells, or begin it with # if it is a note."
            )
            # A sentence below the last link is a footnote.
            if " " in " ".join(cells) and not is_number(cells[0]) and (len(cells) == 1 or table.separator == " "):
                continue
        if note:
            raise note
        for text in pair:
            if text not in spellings:
                spellings[text] = nodes.setdefault(_node_name(text, row.line, table), len(nodes))
                check_size(len(nodes))
            ends.append(spellings[text])
        lines.append(row.line)
        weights.append(1.0 if columns.weight is None else _weight(row, columns.weight, table))
        if columns.direction is not None:
            kind = "".join(cells[columns.direction : columns.direction + 1])
            if kind.lower() not in _MUTUAL:
                raise InputError(f'line {row.line}: write "directed" or "undirected", not {quoted(kind)}.')
            mutual.append(_MUTUAL[kind.lower()])
        check_size(0, len(lines))
    if not lines:
        raise note or InputError("the edge list holds no links. Give one link on each line.")
    stated = np.array(mutual, bool) if mutual else None if directed is None else not directed
    pairs = np.asarray(ends).reshape(-1, 2)
    return edge_links(list(nodes), pairs, np.asarray(weights), stated, lambda at: f"line {lines[at]}")
