"""Numbers as a table spells them: decimal points or commas, grouped thousands, missing values."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from engine.readers.text import quoted
from engine.support.errors import InputError

MISSING = frozenset({"", "-", "–", "—", ".", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"})
_OTHER_MARK = {".": ",", ",": "."}  # It groups the thousands.
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_GROUPS = r"[-+]?[1-9]\d{{0,2}}(?:{0}\d{{3}})+"
_SPACED = re.compile(_GROUPS.format("[ '’\u00a0\u202f\u2009]") + r"(?:[.,]\d*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLING = {
    mark: re.compile(rf"(?:[-+]?\d*|{_GROUPS.format(re.escape(group))})(?:{re.escape(mark)}\d*)?{_EXPONENT}")
    for mark, group in _OTHER_MARK.items()
}


def _bare(text: str) -> str:
    """A cell with a plain minus sign, and without a spreadsheet's apostrophe or spaces between thousands."""
    text = text.replace("−", "-").lstrip("'")
    if _SPACED.fullmatch(text):
        return re.sub(r"[^-+\d.,]", "", text)
    return text


def _spelled(text: str, mark: str) -> float | None:
    """The value of a text that is a number with this decimal mark, or else None."""
    if not _SPELLING[mark].fullmatch(text):
        return None
    try:
        return float(text.replace(_OTHER_MARK[mark], "").replace(",", "."))
    except ValueError:
        return None


def number(text: str, mark: str = ".") -> float | None:
    """The value of a cell, NaN if it is missing, or None for other text. `mark` settles 1,234 and 1.234."""
    if text.isascii() and text.replace(mark, "", 1).isdigit():
        return float(text.replace(",", "."))
    word = text.lower()
    if word in MISSING:
        return math.nan
    if word in ("true", "false"):
        return float(word == "true")
    if word.lstrip("+-") in ("inf", "infinity"):
        if word.startswith("-"):
            return -math.inf
        return math.inf
    text = _bare(text)
    value = _spelled(text, mark)
    if value is None:
        return _spelled(text, _OTHER_MARK[mark])
    return value


def is_number(text: str) -> bool:
    """Whether a cell holds a value, as opposed to text or a mark for a missing one."""
    return text.lower() not in MISSING and number(text) is not None


@dataclass(frozen=True)
class Numerals:
    """The spelling of one table. `mark` is its decimal mark, or "" if the table does not settle that."""

    mark: str

    @classmethod
    def of(cls, rows: Iterable[list[str]], usual: str) -> "Numerals":
        """Find the mark from cells that read one way only. `usual` applies to a table with no such cell."""
        marks: set[str] = set()
        for cells in rows:
            unseen = [mark for mark in ".," if mark not in marks]
            for text in {_bare(each) for mark in unseen for each in cells if mark in each}:
                if not _EITHER.fullmatch(text):
                    marks.update(mark for mark in ".," if _spelled(text, mark) is not None)
        if len(marks) > 1:
            return cls("")
        return cls(next(iter(marks), usual))

    def read(self, text: str, line: int) -> float | None:
        """As `number`, but refuses a cell whose value depends on an unknown decimal mark."""
        if not self.mark and _EITHER.fullmatch(bare := _bare(text)):
            mark = bare[-4]
            raise InputError(
                f"line {line}: {quoted(text)} may mean {number(bare, mark):g} or {bare.replace(mark, '')}. "
                "Save the file with decimal points, commas between cells and no thousands separators."
            )
        return number(text, self.mark or ".")
