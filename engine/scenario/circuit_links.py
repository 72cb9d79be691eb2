"""The links of a projection from a text file.

A projection joins two sets of neurons. So its matrix need not be square, its diagonal holds real links, and no link
acts both ways. None of that holds for the files of a network, and nothing is guessed here.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from engine.readers.guessing.table import Row, Table
from engine.readers.text import opened, pieces, quoted
from engine.support import limits
from engine.support.errors import InputError

Link = tuple[int, int, float]  # the source, the target and the weight
EDGE_LIST = "An edge list needs a header with the columns source, target and, if you like, weight."


def read_links(path: Path, sources: int, targets: int) -> list[Link]:
    """The links of an edge list, or of a matrix with a row for each target. Neurons are counted from 0."""
    with opened(path, limits.FILE_BYTES) as stream:
        table = Table(lambda: pieces(stream))
        header = next((row for row in table.head if {"source", "target"} <= set(_column_names(row))), None)
        found = _listed_links(table, header, sources, targets) if header else _matrix_links(table, sources, targets)
        links = list(islice(found, limits.LISTED_LINKS + 1))
        if len(links) > limits.LISTED_LINKS:
            raise InputError(f"it has more than {limits.LISTED_LINKS:,} links, which is the limit.")
        if not links:
            raise InputError("it has no links.")
    return links


def _column_names(row: Row) -> list[str]:
    return [cell.lower() for cell in row.cells]


def _listed_links(table: Table, header: Row, sources: int, targets: int) -> Iterator[Link]:
    names = _column_names(header)
    unknown = [name for name in names if name and name not in ("source", "target", "weight")]
    if unknown and "weight" not in names:  # It may hold the weights under another name.
        raise InputError(f"line {header.line}: call the column {quoted(unknown[0])} weight, or remove it.")
    for row in table:
        if row.line <= header.line:
            continue
        if len(row.cells) > len(names):
            raise InputError(f"line {row.line} has {len(row.cells)} values, but the header has {len(names)}.")
        cells = dict(zip(names, row.cells, strict=False))
        source = _neuron(table, cells.get("source", ""), row.line, "source", sources)
        target = _neuron(table, cells.get("target", ""), row.line, "target", targets)
        weight = _weight(table, cells.get("weight", ""), row.line) if "weight" in names else 1.0
        yield source, target, weight


def _matrix_links(table: Table, sources: int, targets: int) -> Iterator[Link]:
    shape = f"A matrix has {targets} rows of {sources} numbers: a row for each target, and a column for each source."
    rows = 0
    for target, row in enumerate(table):
        if len(row.cells) != sources or target >= targets:
            raise InputError(f"line {row.line} does not fit. {shape} {EDGE_LIST}")
        for source, cell in enumerate(row.cells):
            if weight := _weight(table, cell, row.line):
                yield source, target, weight
        rows += 1
    if rows < targets:
        raise InputError(f"it ends after row {rows}. {shape} {EDGE_LIST}")


def _neuron(table: Table, cell: str, line: int, column: str, size: int) -> int:
    number = table.numerals.read(cell, line)
    if number is None or not 0 <= number < size or not number.is_integer():
        raise InputError(f"line {line}: the {column} is {quoted(cell)}, but its neurons go from 0 to {size - 1}.")
    return int(number)


def _weight(table: Table, cell: str, line: int) -> float:
    weight = table.numerals.read(cell, line)
    if weight is None or not 0 <= weight < math.inf:
        raise InputError(f"line {line}: {quoted(cell)} is no weight. A weight is a number of 0 or more.")
    return weight
