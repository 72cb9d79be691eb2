"""Text split into rows of cells, whatever separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from engine import limits
from engine.errors import InputError
from engine.readers.numerals import Numerals, is_number

HEAD_ROWS = 60  # enough to see past a title and notes
_SEPARATORS = "\t;|, "
# A spreadsheet's error values, such as #N/A and #DIV/0!, are faults to report and not comments.
_COMMENT = re.compile(r'"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//)')
_LATE_COMMENT = re.compile(r"(?<=\d)[ \t]#.*|[ \t]#\s.*")
_DIRECTION = re.compile(r'[\s"#%/]*(directed|undirected|asym|sym)(?:[\s",;|]*$| graph\b| \w*weighted\b)', re.I)
_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?'?([^,')}]*)")


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty cells at the end
    width: int  # with them


def _vote(line: str) -> tuple[str, int]:
    """The separator that a line suggests, and how much its word counts."""
    line = _QUOTED.sub("x", line[:2000]).partition("{")[0].strip(" ")
    words = line.split()
    strength = 4 if line[-1:].isdigit() else 2
    for separator in "\t;|":
        if separator in line:
            mixed = separator == "\t" and len(words) > len(line.split("\t")) and all(map(is_number, words))
            return " " if mixed else separator, strength
    if "," in line and (len(words) == 1 or not all(is_number(word) for word in words if "," in word)):
        return ",", strength
    return " ", strength - 1 if len(words) > 1 else 0


class Table:
    """The rows of a text. They are split anew on each pass, so that a long list is never held as cells."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._indent = 0
        self.comments: list[str] = []  # those near the top
        self.separator = ""
        rows = 0
        for _, line in self._lines():
            if declared := re.fullmatch(r'"?sep=(.)"?\W*', line, re.I):
                self.separator = declared[1]
            elif _COMMENT.match(line.lstrip()):
                self.comments.append(line)
            elif (rows := rows + 1) > HEAD_ROWS:
                break
        sample = [line for _, line in islice(self._content(), HEAD_ROWS)]
        self.separator = self.separator or self._elect(sample)
        self._indent = self._empty_columns()
        self.head = list(islice(self, HEAD_ROWS))
        if not self.head:
            raise InputError("the file holds no data. Give a matrix or an edge list.")
        self.numerals = self._numerals()
        stated = [found[1].lower() for line in self.comments if (found := _DIRECTION.match(line))]
        self.directed = stated[0] in ("directed", "asym") if stated else None

    @staticmethod
    def _elect(sample: list[str]) -> str:
        votes: Counter[str] = Counter()
        for separator, strength in map(_vote, sample):
            votes[separator] += strength
        return max(_SEPARATORS, key=votes.__getitem__)

    def _lines(self) -> Iterator[tuple[int, str]]:
        text, start, number = self._text, 0, 1
        while start < len(text):
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            line = text[start:end]
            # A spreadsheet keeps a line break inside a cell by quoting the cell.
            if line.count('"') % 2 and not _COMMENT.match(line.lstrip()):
                rest = re.match(r'[^"]*"(?=[,;\t|\n]|$)[^\n]*', text[end : end + 200 + 50 * len(line)])
                if rest and rest[0].count('"') % 2:
                    line, end = line + rest[0], end + rest.end()
            if line.strip():
                yield number, line
            number += 1 + line.count("\n")
            start = end + 1

    def _content(self) -> Iterator[tuple[int, str]]:
        for number, line in self._lines():
            if not _COMMENT.match(line.lstrip()) and line.lstrip('"')[:4].lower() != "sep=":
                yield number, _LATE_COMMENT.sub("", line) if "#" in line and '"' not in line else line

    def split(self, line: str, number: int) -> list[str]:
        """The trimmed cells of one line."""
        if line.endswith("}") and "{" in line:
            # NetworkX ends each line of an edge list with a dictionary of attributes.
            line, _, attributes = line.partition("{")
            weight = _NETWORKX_WEIGHT.search(attributes)
            line += weight[1] if weight else "1"
        if len(line) > limits.NEURONS and line.count(self.separator) > limits.NEURONS:
            raise InputError(f"line {number} has over {limits.NEURONS:,} cells. Put each row on its own line.")
        if self.separator == " ":
            if '"' not in line:
                return line.split()
            return [bare or inside.replace('""', '"').strip() for inside, bare in _WORD.findall(line)]
        if '"' not in line:
            return [each.strip() for each in line.split(self.separator)]
        try:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except (csv.Error, ValueError):
            raise InputError(f"line {number}: a quoted cell does not end. Close its quotes.") from None
        return [each.strip() for each in cells]

    def __iter__(self) -> Iterator[Row]:
        for number, line in self._content():
            cells = self.split(line, number)
            width = len(cells)
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(number, cells if any(cells[: self._indent]) else cells[self._indent :], width)

    def _empty_columns(self) -> int:
        """How many columns stand empty to the left of the table. A title may lie in them."""
        least = None
        for row in self:
            filled = [place for place, each in enumerate(row.cells) if each]
            if len(filled) > 1 or is_number(row.cells[-1]):
                least = filled[0] if least is None else min(least, filled[0])
                if least == 0:
                    break
        return least or 0

    def _numerals(self) -> Numerals:
        commas = "," in self._text and (self.separator != "," or '"' in self._text)
        if commas and any("," in each and is_number(each) for row in self for each in row.cells):
            return Numerals.of((row.cells for row in self), "," if self.separator == ";" else "")
        if self.separator == ";" and "." in self._text:
            # Where semicolons separate cells, a point may group thousands.
            return Numerals.of((row.cells for row in self), "")
        return Numerals(".")
