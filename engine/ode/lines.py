"""From the bytes of a file to its statements, each of which remembers where it stood."""

from __future__ import annotations

import bisect
import re
import string
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from engine.readers.text import opened, pieces, plain
from engine.support import limits
from engine.support.errors import InputError

# Word processors and PDF files put their own minus signs and primes in place of the plain ones.
_FOLDED = str.maketrans(string.ascii_uppercase + "−–′’", string.ascii_lowercase + "--''")
BLOCK_END = "%"  # the text of a line that ends the block of an array. Outside a block, that line is a comment.


@dataclass(frozen=True)
class Line:
    """A statement in lower case, without its comment. It may have been continued over several lines of the file."""

    text: str
    number: int
    starts: tuple[int, ...]  # where each of those lines begins in the text as it was written
    origins: tuple[int, ...] = ()  # if the text was changed: where each character stood, and then where the text ended
    index: int | None = None  # the value of j, if the statement is one of an array's

    @property
    def indent(self) -> int:
        return len(self.text) - len(self.text.lstrip())

    def replaced(self, changes: list[tuple[re.Match[str], str]]) -> Line:
        """The statement with other text in some places. Its errors still point to what was written."""
        if not changes:
            return self
        written = self.origins or range(len(self.text) + 1)
        parts = []
        origins: list[int] = []
        end = 0
        for old, new in changes:
            parts += [self.text[end : old.start()], new]
            origins += written[end : old.start()]
            origins += [written[old.start()]] * len(new)
            end = old.end()
        return replace(self, text="".join(parts) + self.text[end:], origins=(*origins, *written[end:]))

    def error(self, offset: int, message: str) -> InputError:
        if self.origins:
            offset = self.origins[offset]
        part = bisect.bisect_right(self.starts, offset) - 1
        return InputError(f"line {self.number + part}, column {offset - self.starts[part] + 1}: {message}")


def read(path: Path) -> str:
    """The text of a file. Only comments hold more than ASCII, so an unknown code page does no harm."""
    with opened(path, limits.EQUATION_BYTES) as stream:
        try:
            return cleaned("".join(pieces(stream)))
        except InputError:
            stream.seek(0)
            return cleaned("".join(pieces(stream, "latin-1")))


def cleaned(text: str) -> str:
    """The text with plain newlines, and with a blank for each character that a terminal would not print."""
    if len(text) > limits.EQUATION_BYTES:
        raise InputError(f"the equations have {len(text):,} characters, and the limit is {limits.EQUATION_BYTES:,}.")
    return "\n".join(map(_printable, re.split(r"\r\n|\r|\n", text)))


def _printable(row: str) -> str:
    if row.isprintable():
        return row
    return "".join(plain(character) or " " for character in row)


def statements(text: str) -> Iterator[Line]:
    """The statements of a text. A line that ends in a backslash goes on in the next."""
    joined = ""
    starts: list[int] = []
    for number, row in enumerate([*text.translate(_FOLDED).split("\n"), ""], 1):
        if re.match(r" *#include ", row) and re.fullmatch(r" *#include +\S+ *", row):
            raise Line(row, number, (0,)).error(row.index("#"), "#include is not supported. Paste that file in here.")
        comment = re.match(r' *("|%(?! *\[))', row)
        code = "" if comment else row.partition("#")[0].rstrip()
        starts.append(len(joined))
        joined += code.rstrip("\\")
        if not code.endswith("\\"):
            if joined.strip():
                yield Line(joined, number - len(starts) + 1, tuple(starts))
            joined = ""
            starts = []
        if comment and comment[1] == BLOCK_END:
            yield Line(BLOCK_END, number, (0,))
