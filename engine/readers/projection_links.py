"""The links of a projection from a table of text.

A projection joins two sets of neurons. So its matrix need not be square, its diagonal holds real links, and no link
acts both ways. None of that holds for the files of a network, and nothing is guessed here.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from engine.readers.guessing.table import Row, Table
from engine.readers.text import opened, pieces, quoted
from engine.support import limits
from engine.support.errors import InputError

Link = tuple[float, ...]  # the source, the target, the weight, and the delay if the file has one
COLUMNS = ("source", "target", "weight", "delay")
EDGE_LIST = "An edge list needs a header with the columns source, target and, if you like, weight and delay."


def read_links(path: Path, sources: int, targets: int) -> tuple[list[Link], list[str]]:
    """The links of an edge list, or of a matrix with a row for each target, and the names of any unused columns.

    Neurons are counted from 0.
    """
    with opened(path, limits.FILE_BYTES) as stream:
        table = Table(lambda: pieces(stream))
        header = next((row for row in table.head if {"source", "target"} <= set(_column_names(row))), None)
        found = _listed_links(table, header, sources, targets) if header else _matrix_links(table, sources, targets)
        links = list(islice(found, limits.LISTED_LINKS + 1))
        if len(links) > limits.LISTED_LINKS:
            raise InputError(f"it has more than {limits.LISTED_LINKS:,} links, which is the limit.")
        if not links:
            raise InputError("it has no links.")
    return links, _unused_columns(header) if header else []


def _column_names(row: Row) -> list[str]:
    return [cell.lower() for cell in row.cells]


def _unused_columns(header: Row) -> list[str]:
    return [name for name in _column_names(header) if name and name not in COLUMNS]


def _check_header(header: Row) -> None:
    counts = Counter(_column_names(header))
    for name in COLUMNS:
        if counts[name] > 1:
            raise InputError(f"line {header.line} has {counts[name]} columns called {name}. Keep one.")
    unused = _unused_columns(header)
    if unused and not counts["weight"]:  # It may hold the weights under another name.
        raise InputError(f"line {header.line}: call the column {quoted(unused[0])} weight, or remove it.")


def _listed_links(table: Table, header: Row, sources: int, targets: int) -> Iterator[Link]:
    _check_header(header)
    names = _column_names(header)
    for row in table:
        if row.line <= header.line:
            continue
        if len(row.cells) > len(names):
            raise InputError(f"line {row.line} has {len(row.cells)} values, but the header has {len(names)}.")
        cells = dict(zip(names, row.cells, strict=False))
        source = _neuron(table, cells.get("source", ""), row.line, "source", sources)
        target = _neuron(table, cells.get("target", ""), row.line, "target", targets)
        weight = _amount(table, cells.get("weight", ""), row.line, "weight") if "weight" in names else 1.0
        if "delay" in names:
            yield source, target, weight, _amount(table, cells.get("delay", ""), row.line, "delay")
        else:
            yield source, target, weight


def _matrix_links(table: Table, sources: int, targets: int) -> Iterator[Link]:
    shape = f"A matrix has {targets} rows of {sources} numbers: a row for each target, and a column for each source."
    rows = 0
    for target, row in enumerate(table):
        if len(row.cells) != sources or target >= targets:
            raise InputError(f"line {row.line} does not fit. {shape} {EDGE_LIST}")
        for source, cell in enumerate(row.cells):
            if weight := _amount(table, cell, row.line, "weight"):
                yield source, target, weight
        rows += 1
    if rows < targets:
        raise InputError(f"it ends after row {rows}. {shape} {EDGE_LIST}")


def _neuron(table: Table, cell: str, line: int, column: str, size: int) -> int:
    number = table.numerals.read(cell, line)
    if number is None or not 0 <= number < size or not number.is_integer():
        raise InputError(f"line {line}: the {column} is {quoted(cell)}, but its neurons go from 0 to {size - 1}.")
    return int(number)


def _amount(table: Table, cell: str, line: int, column: str) -> float:
    amount = table.numerals.read(cell, line)
    if amount is None or not 0 <= amount < math.inf:
        raise InputError(f"line {line}: {quoted(cell)} is no {column}. A {column} is a number of 0 or more.")
    return amount
