"""The settings that say how a network file is read, and the notes on what one reading did."""

import json
from collections.abc import Sequence

from engine.readers.text import listed, plain
from engine.support.errors import InputError
from engine.support.naming import key_of
from engine.support.params import Param, show

Name = str | int


def _choice(name: str, doc: str, *choices: str) -> Param:
    return Param(name, choices[0], doc, live=False, choices=choices, kind="choice")


READING = (
    _choice("layout", "whether a table is a matrix or an edge list", "auto", "matrix", "edges"),
    _choice(
        "rows",
        "what a matrix's rows are; with targets, entry [i, j] is the link from j to i",
        "auto",
        "targets",
        "sources",
    ),
    _choice("header", "what a matrix's first row holds, if it is all numbers", "auto", "labels", "weights"),
    _choice("direction", "whether a link acts only the way it is written", "auto", "directed", "undirected"),
    Param("array", "", "the array that holds the weights, in a file of several", live=False, kind="name"),
    Param("subject", "", 'the matrix to take from a stack: its number from 1, or "mean"', live=False, kind="name"),
    Param("sheet", "", "the sheet of a workbook: its name, or its number from 1", live=False, kind="name"),
    Param(
        "columns", (), "an edge list's source and target columns: names, or numbers from 1", live=False, kind="names"
    ),
    Param("weight", "", 'the column or attribute that holds the weights, or "none"', live=False, kind="name"),
    Param("types", (), "the types of link to keep, where an edge list has a column of types", live=False, kind="names"),
    _choice("negative", "what happens to negative weights", "refuse", "drop", "absolute"),
    _choice("missing", "what happens to weights that are missing, such as NaN", "refuse", "drop"),
)


def setting(key: str, value: Name | Sequence[Name]) -> str:
    """A setting as a message advises it, ready to be copied into a scenario."""
    return plain(f"{key_of(key)} = {json.dumps(value, ensure_ascii=False)}")


class Reading:
    """One reading of one file: the values of `READING`, and the sentences that say what was done."""

    layout: str
    rows: str
    header: str
    direction: str
    array: Name
    subject: Name
    sheet: Name
    columns: tuple[Name, ...]
    weight: Name
    types: tuple[Name, ...]
    negative: str
    missing: str

    def __init__(self, **settings: object) -> None:
        for param in READING:
            setattr(self, param.name, param.check(key_of(param.name), settings.get(param.name, param.default)))
        self.notes: list[str] = []
        self.warnings: list[str] = []
        # The settings that name a part of the file. Each is removed once that part has been looked for.
        self.unused = {param.name for param in READING if not param.choices and getattr(self, param.name)}

    def aside(self, **changes: object) -> "Reading":
        """A copy of the settings, for a trial reading or a second matrix. Its notes do not reach the user."""
        return Reading(**{param.name: getattr(self, param.name) for param in READING} | changes)

    def find(self, key: str, wanted: Name, names: Sequence[str], thing: str) -> int:
        """The place among `names` of the one that a setting gives, by its name or else by its number from 1."""
        self.unused.discard(key)
        for spelling in (str, plain, lambda name: plain(name).casefold()):
            spelled = [spelling(name) for name in names]
            if spelling(str(wanted)) in spelled:
                return spelled.index(spelling(str(wanted)))
        if isinstance(wanted, int) and 1 <= wanted <= len(names):
            return wanted - 1
        found = f"Choose from {listed(names)}." if names else "Remove the setting."
        raise InputError(f"{key_of(key)} asks for the {thing} {show(wanted)[:60]}, which the file lacks. {found}")
