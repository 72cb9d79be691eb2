"""XPPAUT's arrays. They are a shorthand: a statement with [1..3] is written out three times, with j from 1 to 3."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterator
from dataclasses import replace

from engine.ode.grammar import NUMBER
from engine.ode.lines import BLOCK_END, Line
from engine.support import limits

_WHOLE = r"[0-9]{1,6}"
_RANGE = re.compile(rf"\[({_WHOLE}) *\.\. *({_WHOLE})\]")
_BLOCK_START = re.compile(rf" *% *{_RANGE.pattern} *$")
_AFTER_NUMBER = rf"(?<![\w.\]]){NUMBER}\["  # An index there would join its digits to the number's.
_INDEX = re.compile(rf"{_AFTER_NUMBER}|\[(?:(?P<plain>{_WHOLE})|(?P<j>j)(?: *(?P<sign>[-+*]) *(?P<by>{_WHOLE}))?)\]")
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
ADVICE = (
    "these brackets are no index of an array. A statement may have one range, such as [1..3], and then [j], [j+1], "
    "[j-1] or [j*2]. XPPAUT works out nothing else there."
)


def written_out(lines: Iterator[Line]) -> Iterator[Line]:
    """The statements with numbers in place of their indices. Brackets of any other kind stay as they are."""
    added = 0
    for line in lines:
        for each in _copies(line, lines):
            if each.index is not None:
                added += len(each.text)
            if added > limits.EQUATION_BYTES:
                raise line.error(0, f"written out, the arrays have more than {limits.EQUATION_BYTES:,} characters.")
            yield each


def _copies(line: Line, following: Iterator[Line]) -> Iterator[Line]:
    """What one statement stands for. One that begins a block takes the block's lines from those `following`."""
    if start := _BLOCK_START.match(line.text):
        block = _block(line, following)
        for index in _indices(start):
            yield from (_with_numbers(each, index) for each in block)
    elif span := _RANGE.search(line.text):
        as_index = line.replaced([(span, "[j]")])
        yield from (_with_numbers(as_index, index) for index in _indices(span))
    elif line.text != BLOCK_END:
        yield _with_numbers(line, None)


def _block(start: Line, following: Iterator[Line]) -> list[Line]:
    block: list[Line] = []
    for line in following:
        if line.text == BLOCK_END and not block:
            raise start.error(start.indent, "this array's block holds no statement.")
        if line.text == BLOCK_END:
            return block
        block.append(line)
    raise start.error(start.indent, "this array's block never ends. End it with a line that holds only %.")


def _indices(span: re.Match[str]) -> range:
    first, last = map(int, span.groups())
    direction = 1 if first <= last else -1
    return range(first, last + direction, direction)


def _with_numbers(line: Line, index: int | None) -> Line:
    changes = []
    for found in _INDEX.finditer(line.text):
        if found["plain"]:
            changes.append((found, str(int(found["plain"]))))
        elif found["j"] and index is not None:
            operation = _OPERATIONS[found["sign"] or "+"]
            changes.append((found, str(operation(index, int(found["by"] or 0)))))
    return replace(line.replaced(changes), index=index)
