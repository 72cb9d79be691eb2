"""Text split into rows of cells, whatever separates them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.readers.guessing.numerals import Numerals, is_number
from engine.support import limits
from engine.support.errors import InputError

HEAD_ROWS = 60  # enough to see past a title and notes
_SAMPLE_CELLS = 50_000  # enough to see how numbers are spelled
_SEPARATORS = "\t;|, "
# A spreadsheet's error values, such as #N/A and #DIV/0!, are faults to report and not comments.
_COMMENT = re.compile(r'"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//)')
_LATE_COMMENT = re.compile(r"(?<=\d)[ \t]#.*|[ \t]#\s.*")
_DIRECTION = re.compile(r'[\s"#%/]*(directed|undirected|asym|sym)(?:[\s",;|]*$| graph\b| \w*weighted\b)', re.I)
_QUOTED = re.compile(r'"[^"]*"')
_REST_OF_CELL = re.compile(r'[^"]*"(?=[,;\t|\n]|$)[^\n]*')
_JOINED_NAME = re.compile(r"(?<!\S)[^\W\d]\S*(?:[\u00a0\u202f]\S+)+(?= )")  # words held together by no-break spaces
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_NETWORKX_WEIGHT = re.compile(r"'weight': (?:np\.\w+\()?'?([^,')}]*)")


class Row(NamedTuple):
    line: int
    cells: list[str]  # without the empty cells at the end
    width: int  # with them


def _vote(line: str) -> tuple[str, int]:
    """The separator that a line suggests, and the weight of that line's vote."""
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
    """The rows of a text. They are read and split anew on each pass, so that a long file is never held whole.

    `pieces` gives the text in pieces of whole lines.
    """

    def __init__(self, pieces: Callable[[], Iterable[str]], separator: str = "") -> None:
        self._pieces = pieces
        self._indent = 0
        self.comments: list[str] = []  # those near the top
        self.separator = separator
        rows = 0
        for _, line in self._lines():
            if declared := re.fullmatch(r'"?sep=(.)"?\W*', line, re.I):
                self.separator = declared[1]
            elif _COMMENT.match(line.lstrip()):
                self.comments.append(line)
            elif (rows := rows + 1) > HEAD_ROWS:
                break
        sample = [line for _, line in islice(self.content(), HEAD_ROWS)]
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
        pieces, text, start, number = iter(self._pieces()), "", 0, 0
        while True:
            while start >= len(text):
                if (following := next(pieces, None)) is None:
                    return
                text, start = following, 0
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            line, breaks, stop = text[start:end], 0, end
            # A spreadsheet keeps a line break inside a cell by quoting the cell.
            is_open = '"' in line and line.count('"') % 2 and not _COMMENT.match(line.lstrip())
            while is_open:
                reach = stop + 200 + 50 * len(line)
                while reach > len(text) and (following := next(pieces, None)) is not None:
                    text += following
                if not (rest := _REST_OF_CELL.match(text, stop, reach)):
                    break
                stop, is_open = rest.end(), not rest[0].count('"') % 2
                if not is_open:
                    line, end, breaks = text[start:stop], stop, text.count("\n", start, stop)
            if line and not line.isspace():
                yield number + 1, line
            number, start = number + 1 + breaks, end + 1

    def content(self) -> Iterator[tuple[int, str]]:
        """The lines that are no comments, each with its number."""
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
            if not line.isascii() and '"' not in line:
                line = _JOINED_NAME.sub(r'"\g<0>"', line)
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

    def row(self, number: int, line: str) -> Row | None:
        """None if all its cells are empty."""
        cells = self.split(line, number)
        width = len(cells)
        while cells and not cells[-1]:
            cells.pop()
        return Row(number, cells if any(cells[: self._indent]) else cells[self._indent :], width) if cells else None

    def __iter__(self) -> Iterator[Row]:
        return filter(None, (self.row(number, line) for number, line in self.content()))

    def numbers(self, line: str) -> tuple[str, NDArray[np.float64], NDArray[np.bool_]] | None:
        """The first cell of a line, the values of the others and which are empty, if NumPy can read them.

        It is many times faster than splitting the line. None means that the line has to be split after all.
        """
        gap, mark = self.separator, self.numerals.mark
        line = line.lstrip(" ")
        cut = line.find(gap, line.rfind('"') + 1)
        first, rest = self.split(line[:cut], 0), line[cut + 1 :]
        if cut < 0 or self._indent or len(first) != 1 or (mark != "." and "." in rest) or not rest.strip():
            return None
        rest = rest.replace(",", ".") if mark == "," != gap else rest
        rest = rest.replace("NA", "nan") if "A" in rest else rest
        gaps = gap != " " and (gap in (rest[0], rest[-1]) or 2 * gap in rest)
        if gaps:
            if "n" in rest.lower():
                return None
            rest = f"{gap}{rest}{gap}".replace(2 * gap, f"{gap}nan{gap}").replace(2 * gap, f"{gap}nan{gap}")[1:-1]
        try:
            values = np.loadtxt([rest], delimiter=gap.strip(" ") or None, comments=None, ndmin=1)
        except (ValueError, TypeError):
            return None
        return first[0], values, np.isnan(values) if gaps else np.zeros(len(values), bool)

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

    def _cells(self, wanted: Callable[[str], bool]) -> Iterator[list[str]]:
        """The cells of the first lines that are wanted."""
        room = _SAMPLE_CELLS
        for number, line in self.content():
            if wanted(line):
                yield (cells := self.split(line, number))
                if (room := room - len(cells)) < 0:
                    return

    def _numerals(self) -> Numerals:
        semicolons = self.separator == ";"

        def doubtful(line: str) -> bool:
            if self.separator == ",":
                return '"' in line and any("," in part for part in line.split('"')[1::2])
            return "," in line or (semicolons and "." in line)  # between semicolons, a point may group thousands

        if len(cells := self.head[-1].cells[:1000]) > 100 and (settled := Numerals.of([cells], "")).mark:
            return settled  # a hundred cells suffice, which saves a pass over a large file
        rows = list(self._cells(doubtful))
        commas = any("," in each and is_number(each) for cells in rows for each in cells)
        if commas or (semicolons and any("." in each for cells in rows for each in cells)):
            return Numerals.of(chain(rows, self._cells(bool)), "," if commas and semicolons else "")
        return Numerals(".")
