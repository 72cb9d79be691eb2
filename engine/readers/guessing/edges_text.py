"""The links in the lines of an edge list: which lines are links, and which way each points."""

import re
from array import array
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.readers.edges import Marks, Nodes, edge_links, numbered, returned
from engine.readers.guessing import names
from engine.readers.guessing.columns import Columns, named_columns, plain_columns
from engine.readers.guessing.numerals import is_number, number
from engine.readers.guessing.table import Row, Table
from engine.readers.links import Links, check_size, tidy_labels
from engine.readers.settings import Reading, setting
from engine.readers.text import counted, listed, quoted
from engine.support.errors import InputError

_DECIMAL = re.compile(r"\d+(?:[.,]|[eE]\+)")


def _node_name(text: str, line: int, table: Table) -> str:
    """One spelling for each node, since programs write 7 as 7.0 or 7.000e+00."""
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if _DECIMAL.match(text) and (value := table.numerals.read(text, line)) is not None:
        if not value.is_integer():
            raise InputError(
                f"line {line}: {quoted(text)} is neither a name nor a whole number, so it cannot be a node. "
                f"Choose other columns with network.columns or, for a matrix, set {setting('layout', 'matrix')}."
            )
        return str(int(value))
    return names.node_name(text)


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


class _Lines:
    """The lines of an edge list, column by column."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.table, self.columns = table, columns
        self.nodes: dict[str, int] = {}
        self.kinds: dict[str, int] = {}
        self.labels: dict[int, str] = {}
        self.ends, self.lines, self.kind = array("i"), array("i"), array("i")
        self.weight, self.length = array("d"), array("d")
        self.lines_with_notes = 0
        self._spellings: dict[str, int] = {}
        widths = Counter(row.width for row in table.head if len(row.cells) <= len(columns.headings))
        self._usual_width = max(widths, key=widths.__getitem__, default=0)
        note: InputError | None = None
        for row in table:
            if row.line <= columns.after:
                continue
            cells, pair = row.cells, (_cell(row, columns.source), _cell(row, columns.target))
            is_long = len(cells) > len(columns.headings)
            if all(pair) and is_long and self._ends_in_notes(row):
                self.lines_with_notes += 1
            elif not all(pair) or is_long:
                if cells[0].lower() in names.TOTALS and not all(pair):
                    continue
                fault = "more cells than the other links" if all(pair) else "no target" if pair[0] else "no source"
                note = note or InputError(
                    f"line {row.line} has {fault}. Correct it, or begin it with # if it is a note."
                )
                # A sentence below the last link is a footnote.
                if " " in " ".join(cells) and not is_number(cells[0]) and (len(cells) == 1 or table.separator == " "):
                    continue
            if note:
                raise note
            self._add(row, pair)
        if not self.lines:
            raise note or InputError("the edge list holds no links. Give one link on each line.")

    def _ends_in_notes(self, row: Row) -> bool:
        """Whether a row's further cells are spare ones, and no sign that a separator has split a name or a number."""
        separator = self.table.separator
        if not self.columns.stated or separator == " ":
            return False
        if row.width <= self._usual_width:  # The other rows have the same cells, and leave them empty.
            return True
        if any(map(is_number, row.cells[len(self.columns.headings) :])):
            return False
        # After a split name, text would stand in the place of the weight, and that is refused.
        return separator == "\t" or self.columns.weight is not None

    def _add(self, row: Row, pair: tuple[str, str]) -> None:
        columns, numerals = self.columns, self.table.numerals
        for side, text in enumerate(pair):
            if text not in self._spellings:
                node = self.nodes.setdefault(_node_name(text, row.line, self.table), len(self.nodes))
                self._spellings[text] = node
                check_size(len(self.nodes))
                if columns.labels:
                    self.labels[node] = _cell(row, columns.labels[side])
            self.ends.append(self._spellings[text])
        self.lines.append(row.line)
        check_size(0, len(self.lines))
        weight = 1.0 if columns.weight is None else numerals.read(text := _cell(row, columns.weight), row.line)
        if weight is None:
            raise InputError(
                f"line {row.line}: the weight {quoted(text)} is not a number. Correct it or, if that column "
                f"holds no weights, name another or set {setting('weight', 'none')}."
            )
        self.weight.append(weight)
        if columns.length is not None:
            self.length.append(number(_cell(row, columns.length), numerals.mark or ".") or 0)
        if columns.kind is not None:
            self.kind.append(self.kinds.setdefault(_cell(row, columns.kind), len(self.kinds)))


def _meanings(kinds: list[str], heading: str, reading: Reading) -> list[str]:
    """What each type of link means: "" if it says nothing of direction, and "unwanted" if it is left out."""
    wanted = {kinds[reading.find("types", each, kinds, "type")].casefold() for each in reading.types}
    words = [names.keyword(kind) for kind in kinds]
    coded = {names.TYPE_CODES.get(word, names.TYPE_WORDS.get(word)) for word in words}
    coded_by_role = names.SENT in coded and bool(coded & {names.RECEIVED, names.GAP})
    known = names.TYPE_WORDS | (names.TYPE_CODES if coded_by_role else {})
    meanings = [known.get(word, "") for word in words]
    for place, kind in enumerate(kinds):
        if meanings[place] == names.MUSCLE:
            if kind.casefold() in wanted:
                meanings[place] = names.SENT
        elif wanted and kind.casefold() not in wanted:
            meanings[place] = "unwanted"
    unknown = [kind for kind, meaning in zip(kinds, meanings, strict=True) if not meaning]
    if unknown and not wanted and ({names.RECEIVED, names.MUTUAL} & set(meanings) or "directed" in words):
        others = [kind for kind in kinds if kind not in unknown]
        raise InputError(
            f"the column {quoted(heading)} says which way each link points, but {listed(unknown)} is no known type. "
            f"Correct it, or choose the types to keep, as in {setting('types', others)}."
        )
    if len(kinds) > 1 and not wanted and {names.GAP, ""} & set(meanings):
        reading.notes.append(
            f"The column {quoted(heading)} holds {listed(kinds, 8)}. To keep only some, set network.types."
        )
    return meanings


def _by_type(meaning: NDArray[np.object_], source: Nodes, target: Nodes, reading: Reading) -> tuple[Marks, Marks]:
    """Which lines are links, and which of those act both ways. Links that are listed as received are turned round."""
    received, gaps = meaning == names.RECEIVED, meaning == names.GAP
    echoes = received & returned(source, target, meaning == names.SENT)
    source[received], target[received] = target[received], source[received]
    unwanted, muscles = meaning == "unwanted", meaning == names.MUSCLE
    single = gaps & ~returned(source, target, gaps) & (reading.direction == "auto")
    for marks, note in (
        (unwanted, "Dropped {} whose type is not in network.types."),
        (muscles, "Dropped {} of the type NMJ, whose target is a muscle."),
        (echoes, "Dropped {} of a receiving type, whose link is also listed as sent."),
        (received & ~echoes, "Reversed {} of a receiving type."),
        (single, "Made {} of an electrical type act both ways."),
    ):
        if marks.any():
            reading.notes.append(note.format(counted(int(marks.sum()), "line")))
    return ~(unwanted | muscles | echoes), single | (meaning == names.MUTUAL)


def find_edges(table: Table, reading: Reading, certain: bool) -> Links:
    """The links of a table. Only a `certain` edge list may have unnamed columns after the third."""
    columns = named_columns(table, reading) or plain_columns(table, reading, certain)
    found = _Lines(table, columns)
    if found.lines_with_notes:
        reading.notes.append(
            f"Skipped the cells after column {len(columns.headings)} in {counted(found.lines_with_notes, 'line')}."
        )
    ends, nodes = np.asarray(found.ends, np.int64).reshape(-1, 2), list(found.nodes)
    directed = columns.directed if table.directed is None else table.directed
    kept = np.ones(len(ends), bool)
    used = np.arange(len(nodes))
    mutual: Marks | bool | None = None if directed is None else not directed
    if columns.kind is not None:
        meanings = _meanings(list(found.kinds), columns.headings[columns.kind], reading)
        meaning = np.array(meanings, object)[np.asarray(found.kind)]
        kept, both = _by_type(meaning, ends[:, 0], ends[:, 1], reading)
        if set(meanings) - {"", "unwanted", names.MUSCLE} and (directed is not False or names.MUTUAL in meanings):
            mutual = both[kept]
        if names.MUSCLE in meanings:  # Whatever stands only in such lines is no node.
            used = np.unique(ends[meaning != names.MUSCLE])
            if not len(used):
                raise InputError(
                    "every line has the type NMJ, whose target is a muscle. "
                    f"To keep such lines, set {setting('types', list(found.kinds))}."
                )
            nodes = [nodes[place] for place in used]
            ends = used.searchsorted(ends)
    size, node, labels, first = numbered(nodes)
    (source, target), lines = node[ends[kept]].T, np.asarray(found.lines)[kept]
    length = np.asarray(found.length)[kept] if found.length else None
    weight = np.asarray(found.weight)[kept]
    links = edge_links(size, source, target, weight, labels, mutual, reading, lambda at: f"line {lines[at]}", length)
    given = {}
    if found.labels:
        given = {int(node[at]): label for at, place in enumerate(used.tolist()) if (label := found.labels[place])}
    if len(set(given.values())) == len(nodes) and all(map(str.isdecimal, nodes)):
        links = replace(links, labels=tidy_labels([given.get(k, str(k + first)) for k in range(size)], size))
    spelled: dict[str, str] = {}
    if alike := next((name for name in labels if spelled.setdefault(name.casefold(), name) != name), None):
        reading.warnings.append(
            f"{listed([spelled[alike.casefold()], alike])} differ only in case, and were taken as two nodes."
        )
    return replace(links, first=first)
