"""The links in the lines of an edge list: which lines are links, and which way each points."""

import re
from array import array
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.readers.edges import Marks, Nodes, Numbering, edge_links, numbered, returned
from engine.readers.guessing import names
from engine.readers.guessing.columns import Columns, named_columns, plain_columns
from engine.readers.guessing.numerals import is_number, number
from engine.readers.guessing.table import Row, Table
from engine.readers.links import Links, check_size, tidy_labels
from engine.readers.settings import Reading, setting
from engine.readers.text import counted, listed, quoted
from engine.support.errors import InputError
from engine.support.naming import key_of

_DECIMAL = re.compile(r"\d+(?:[.,]|[eE]\+)")
_UNWANTED = "leave out"  # the meaning of a type of link that is not among network.types


def _node_name(text: str, line: int, table: Table) -> str:
    """One spelling for each node, since programs write 7 as 7.0 or 7.000e+00."""
    if text.isdecimal():
        return text.lstrip("0") or "0"
    if _DECIMAL.match(text) and (value := table.numerals.read(text, line)) is not None:
        if not value.is_integer():
            raise InputError(
                f"line {line}: {quoted(text)} is neither a name nor a whole number, so it cannot be a node. "
                f"Choose other columns with {key_of('columns')} or, for a matrix, set {setting('layout', 'matrix')}."
            )
        return str(int(value))
    return names.node_name(text)


class _LinkLines:
    """The lines of an edge list, column by column. Nodes and types are numbered as they first appear."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.table = table
        self.columns = columns
        self.nodes: dict[str, int] = {}
        self.kinds: dict[str, int] = {}
        self.labels: dict[int, str] = {}
        self.ends = array("i")  # each line's source and target in turn
        self.lines = array("i")
        self.kind = array("i")
        self.weight = array("d")
        self.length = array("d")
        self.lines_with_notes = 0
        self._spellings: dict[str, int] = {}
        widths = Counter(row.width for row in table.head if len(row.cells) <= len(columns.headings))
        self._usual_width = max(widths, key=widths.__getitem__, default=0)
        self._read()

    def _read(self) -> None:
        columns = self.columns
        fault: InputError | None = None  # That of a footnote counts only if a link follows it.
        for row in self.table:
            if row.line <= columns.after:
                continue
            pair = (row.cell(columns.source), row.cell(columns.target))
            is_long = len(row.cells) > len(columns.headings)
            if all(pair) and is_long and self._ends_in_notes(row):
                self.lines_with_notes += 1
            elif not all(pair) or is_long:
                if row.cells[0].lower() in names.TOTALS and not all(pair):
                    continue
                fault = fault or self._fault(row)
                if self._is_sentence(row):
                    continue
            if fault:
                raise fault
            self._add(row, pair)
        if not self.lines:
            raise fault or InputError("the edge list holds no links. Give one link on each line.")

    def _fault(self, row: Row) -> InputError:
        if not row.cell(self.columns.source):
            cause = "no source"
        elif not row.cell(self.columns.target):
            cause = "no target"
        else:
            cause = "more cells than the other links"
        return InputError(f"line {row.line} has {cause}. Correct it, or begin it with # if it is a note.")

    def _is_sentence(self, row: Row) -> bool:
        if is_number(row.cells[0]):
            return False
        if len(row.cells) == 1:
            return " " in row.cells[0]
        return self.table.separator == " "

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
        columns = self.columns
        for side, text in enumerate(pair):
            if text not in self._spellings:
                node = self.nodes.setdefault(_node_name(text, row.line, self.table), len(self.nodes))
                self._spellings[text] = node
                check_size(len(self.nodes))
                if columns.labels:
                    self.labels[node] = row.cell(columns.labels[side])
            self.ends.append(self._spellings[text])
        self.lines.append(row.line)
        check_size(0, len(self.lines))
        self.weight.append(self._weight(row))
        if columns.length is not None:
            self.length.append(number(row.cell(columns.length), self.table.numerals.mark or ".") or 0)
        if columns.kind is not None:
            self.kind.append(self.kinds.setdefault(row.cell(columns.kind), len(self.kinds)))

    def _weight(self, row: Row) -> float:
        if self.columns.weight is None:
            return 1.0
        text = row.cell(self.columns.weight)
        weight = self.table.numerals.read(text, row.line)
        if weight is None:
            raise InputError(
                f"line {row.line}: the weight {quoted(text)} is not a number. Correct it or, if that column "
                f"holds no weights, name another or set {setting('weight', 'none')}."
            )
        return weight


def _meanings(kinds: list[str], heading: str, reading: Reading) -> list[str]:
    """What each type of link means: "" if it says nothing of direction, and `_UNWANTED` if it is left out."""
    wanted = {kinds[reading.find("types", each, kinds, "type")].casefold() for each in reading.types}
    words = [names.keyword(kind) for kind in kinds]
    coded = {names.TYPE_CODES.get(word, names.TYPE_WORDS.get(word)) for word in words}
    coded_by_role = names.SENT in coded and bool(coded & {names.RECEIVED, names.GAP})
    known = dict(names.TYPE_WORDS)
    if coded_by_role:
        known |= names.TYPE_CODES
    meanings = [known.get(word, "") for word in words]
    for place, kind in enumerate(kinds):
        if meanings[place] == names.MUSCLE:
            if kind.casefold() in wanted:
                meanings[place] = names.SENT
        elif wanted and kind.casefold() not in wanted:
            meanings[place] = _UNWANTED
    unknown = [kind for kind, meaning in zip(kinds, meanings, strict=True) if not meaning]
    if unknown and not wanted and ({names.RECEIVED, names.MUTUAL} & set(meanings) or "directed" in words):
        others = [kind for kind in kinds if kind not in unknown]
        raise InputError(
            f"the column {quoted(heading)} says which way each link points, but {listed(unknown)} is no known type. "
            f"Correct it, or choose the types to keep, as in {setting('types', others)}."
        )
    if len(kinds) > 1 and not wanted and {names.GAP, ""} & set(meanings):
        reading.notes.append(
            f"The column {quoted(heading)} holds {listed(kinds, 8)}. To keep only some, set {key_of('types')}."
        )
    return meanings


def _by_type(meaning: NDArray[np.object_], source: Nodes, target: Nodes, reading: Reading) -> tuple[Marks, Marks]:
    """Which lines are links, and which of those act both ways. Links that are listed as received are turned round."""
    received = meaning == names.RECEIVED
    gaps = meaning == names.GAP
    echoes = received & returned(source, target, meaning == names.SENT)
    source[received], target[received] = target[received], source[received]
    unwanted = meaning == _UNWANTED
    muscles = meaning == names.MUSCLE
    single = gaps & ~returned(source, target, gaps) & (reading.direction == "auto")
    for marks, note in (
        (unwanted, f"Dropped {{}} whose type is not in {key_of('types')}."),
        (muscles, "Dropped {} of the type NMJ, whose target is a muscle."),
        (echoes, "Dropped {} of a receiving type, whose link is also listed as sent."),
        (received & ~echoes, "Reversed {} of a receiving type."),
        (single, "Made {} of an electrical type act both ways."),
    ):
        if marks.any():
            reading.notes.append(note.format(counted(int(marks.sum()), "line")))
    return ~(unwanted | muscles | echoes), single | (meaning == names.MUTUAL)


def _with_named_nodes(links: Links, numbering: Numbering, given: list[str]) -> Links:
    """Label nodes that are numbers with their `given` names, if each has one of its own."""
    labels = {node: label for node, label in zip(numbering.node.tolist(), given, strict=True) if label}
    if len(set(labels.values())) != len(given):
        return links
    every_label = [labels.get(node, str(node + numbering.first)) for node in range(links.size)]
    return replace(links, labels=tidy_labels(every_label, links.size))


def _warn_of_case(labels: list[str], reading: Reading) -> None:
    first_spellings: dict[str, str] = {}
    for label in labels:
        first = first_spellings.setdefault(label.casefold(), label)
        if first != label:
            reading.warnings.append(f"{listed([first, label])} differ only in case, and were taken as two nodes.")
            return


def find_edges(table: Table, reading: Reading, certain: bool) -> Links:
    """The links of a table. Only a `certain` edge list may have unnamed columns after the third."""
    columns = named_columns(table, reading) or plain_columns(table, reading, certain)
    found = _LinkLines(table, columns)
    if found.lines_with_notes:
        reading.notes.append(
            f"Skipped the cells after column {len(columns.headings)} in {counted(found.lines_with_notes, 'line')}."
        )
    ends = np.asarray(found.ends, np.int64).reshape(-1, 2)
    nodes = list(found.nodes)
    used_nodes = np.arange(len(nodes))
    is_link = np.ones(len(ends), bool)
    directed = columns.directed if table.directed is None else table.directed
    mutual: Marks | bool | None = None if directed is None else not directed

    if columns.kind is not None:
        meanings = _meanings(list(found.kinds), columns.headings[columns.kind], reading)
        meaning = np.array(meanings, object)[np.asarray(found.kind)]
        is_link, acts_both_ways = _by_type(meaning, ends[:, 0], ends[:, 1], reading)
        types_give_direction = set(meanings) - {"", _UNWANTED, names.MUSCLE}
        if types_give_direction and (directed is not False or names.MUTUAL in meanings):
            mutual = acts_both_ways[is_link]
        if names.MUSCLE in meanings:  # Whatever stands only in such lines is no node.
            used_nodes = np.unique(ends[meaning != names.MUSCLE])
            if not len(used_nodes):
                raise InputError(
                    "every line has the type NMJ, whose target is a muscle. "
                    f"To keep such lines, set {setting('types', list(found.kinds))}."
                )
            nodes = [nodes[place] for place in used_nodes]
            ends = used_nodes.searchsorted(ends)

    numbering = numbered(nodes)
    source, target = numbering.node[ends[is_link]].T
    lines = np.asarray(found.lines)[is_link]
    links = edge_links(
        numbering.size,
        source,
        target,
        np.asarray(found.weight)[is_link],
        numbering.labels,
        mutual,
        reading,
        where=lambda at: f"line {lines[at]}",
        length=np.asarray(found.length)[is_link] if found.length else None,
    )
    if found.labels and all(map(str.isdecimal, nodes)):
        links = _with_named_nodes(links, numbering, [found.labels[node] for node in used_nodes.tolist()])
    _warn_of_case(numbering.labels, reading)
    return replace(links, first=numbering.first)
