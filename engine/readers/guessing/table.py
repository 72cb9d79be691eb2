"""Text split into rows of cells, whatever separates them."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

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

    def cell(self, column: int) -> str:
        """A column beyond the row's end is empty."""
        if column < len(self.cells):
            return self.cells[column]
        return ""


def mostly(answers: Sequence[bool]) -> bool:
    """Whether over half of the answers are yes."""
    return 2 * answers.count(True) > len(answers)


def commonest(values: Iterable[int]) -> int:
    """The value that occurs most often. Of several such, it is the one that comes first."""
    ((value, _),) = Counter(values).most_common(1)
    return value


def _is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line.lstrip()))


class _Lines:
    """The lines of a text that are not blank, each with its number.

    A spreadsheet keeps a line break inside a cell by quoting the cell. Such a line goes on until its quotes close.
    """

    def __init__(self, pieces: Iterable[str]) -> None:
        self._pieces = iter(pieces)
        self._text = ""

    def __iter__(self) -> Iterator[tuple[int, str]]:
        number = 1
        for piece in self._pieces:
            self._text = piece
            start = 0
            while start < len(self._text):
                end = self._text.find("\n", start)
                if end < 0:
                    end = len(self._text)
                line = self._text[start:end]
                breaks = 0
                if '"' in line and line.count('"') % 2 and not _is_comment(line):
                    end = self._end_of_quotes(end, most_in_cell=200 + 50 * len(line))
                    line = self._text[start:end]
                    breaks = line.count("\n")
                if line and not line.isspace():
                    yield number, line
                number += 1 + breaks
                start = end + 1

    def _end_of_quotes(self, line_end: int, most_in_cell: int) -> int:
        """The end of the line in which an open quote is closed, or `line_end` if it never is."""
        end = line_end
        while True:
            self._read_up_to(end + most_in_cell)
            rest = _REST_OF_CELL.match(self._text, end, end + most_in_cell)
            if not rest:
                return line_end
            end = rest.end()
            if rest[0].count('"') % 2:  # Otherwise a later cell has opened a quote again.
                return end

    def _read_up_to(self, length: int) -> None:
        while len(self._text) < length and (following := next(self._pieces, None)) is not None:
            self._text += following


def _vote(line: str) -> tuple[str, int]:
    """The separator that a line suggests, and the weight of that line's vote."""
    line = _QUOTED.sub("x", line[:2000]).partition("{")[0].strip(" ")
    words = line.split()
    strength = 4 if line[-1:].isdigit() else 2  # A line that ends in a number is seldom a title.
    for separator in "\t;|":
        if separator in line:
            mixes_blanks = separator == "\t" and len(words) > len(line.split("\t")) and all(map(is_number, words))
            if mixes_blanks:
                return " ", strength
            return separator, strength
    has_decimal_commas = all(is_number(word) and not word.endswith(",") for word in words if "," in word)
    if "," in line and (len(words) == 1 or not has_decimal_commas):
        return ",", strength
    if len(words) > 1:
        return " ", strength - 1
    return " ", 0


class Table:
    """The rows of a text. They are read and split anew on each pass, so that a long file is never held whole.

    `pieces` gives the text in pieces of whole lines.
    """

    def __init__(self, pieces: Callable[[], Iterable[str]], separator: str = "") -> None:
        self._pieces = pieces
        self.indent = 0  # the empty columns to the left of the table
        self.comments: list[str] = []  # those near the top
        self.separator = separator
        rows = 0
        for _, line in _Lines(pieces()):
            if declared := re.fullmatch(r'"?sep=(.)"?\W*', line, re.I):
                self.separator = declared[1]
            elif _is_comment(line):
                self.comments.append(line)
            elif rows == HEAD_ROWS:
                break
            else:
                rows += 1
        sample = [line for _, line in islice(self.content(), HEAD_ROWS)]
        self.separator = self.separator or self._elect(sample)
        self.indent = self._empty_columns()
        self.head = list(islice(self, HEAD_ROWS))
        if not self.head:
            raise InputError("the file holds no data. Give a matrix or an edge list.")
        self.numerals = self._numerals()
        self.directed = self._stated_direction()

    @staticmethod
    def _elect(sample: list[str]) -> str:
        votes: Counter[str] = Counter()
        for separator, strength in map(_vote, sample):
            votes[separator] += strength
        return max(_SEPARATORS, key=votes.__getitem__)

    def _stated_direction(self) -> bool | None:
        """Whether the links are directed, if a comment says so."""
        for line in self.comments:
            if found := _DIRECTION.match(line):
                return found[1].lower() in ("directed", "asym")
        return None

    def content(self) -> Iterator[tuple[int, str]]:
        """The lines that are no comments, each with its number."""
        for number, line in _Lines(self._pieces()):
            if _is_comment(line) or line.lstrip('"')[:4].lower() == "sep=":
                continue
            if "#" in line and '"' not in line:
                line = _LATE_COMMENT.sub("", line)
            yield number, line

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
        if not cells:
            return None
        if not any(cells[: self.indent]):
            cells = cells[self.indent :]
        return Row(number, cells, width)

    def __iter__(self) -> Iterator[Row]:
        return filter(None, (self.row(number, line) for number, line in self.content()))

    def _empty_columns(self) -> int:
        """How many columns stand empty to the left of the table. A title may lie in them."""
        indents = []
        for row in self:
            filled = [place for place, each in enumerate(row.cells) if each]
            if len(filled) > 1 or is_number(row.cells[-1]):
                if filled[0] == 0:
                    return 0
                indents.append(filled[0])
        return min(indents, default=0)

    def _cells(self, wanted: Callable[[str], bool]) -> Iterator[list[str]]:
        """The cells of the first lines that are wanted."""
        room = _SAMPLE_CELLS
        for number, line in self.content():
            if wanted(line):
                cells = self.split(line, number)
                yield cells
                room -= len(cells)
                if room < 0:
                    return

    def _numerals(self) -> Numerals:
        semicolons = self.separator == ";"

        def doubtful(line: str) -> bool:
            if self.separator == ",":
                return '"' in line and any("," in part for part in line.split('"')[1::2])
            return "," in line or (semicolons and "." in line)  # between semicolons, a point may group thousands

        sample = self.head[-1].cells[:1000]
        if len(sample) > 100:  # A hundred cells suffice, which saves a pass over a large file.
            numerals = Numerals.of([sample], "")
            if numerals.mark:
                return numerals
        rows = list(self._cells(doubtful))
        commas = any("," in each and is_number(each) for cells in rows for each in cells)
        if commas or (semicolons and any("." in each for cells in rows for each in cells)):
            usual = "," if commas and semicolons else ""
            return Numerals.of(chain(rows, self._cells(bool)), usual)
        return Numerals(".")
