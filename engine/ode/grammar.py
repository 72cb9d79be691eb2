"""The grammar of formulas and of `global`. Lark builds an LALR parser from it."""

from __future__ import annotations

import functools
import math
import re
from typing import NamedTuple

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from engine.ode.lines import Line
from engine.readers.text import quoted
from engine.support import limits

Node = Tree[Token] | Token
NAME = r"[a-z_][a-z0-9_]*"
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_WORD = re.compile(r"[\w.]+")
# The ranks are XPPAUT's: | goes with +, & with *, and a comparison with ^. All of them group from the left.
_GRAMMAR = rf"""
formula: sum
?sum: product ((SIGN | OR) product)*
?product: signed (TIMES signed)*
?signed: power | (SIGN | NOT) signed
?power: atom (TIGHT operand)*
?operand: atom | SIGN atom -> signed
?atom: NUMBER | NAME
     | NAME "(" sum ("," sum)* ")" -> call
     | "(" sum ")" -> group
     | "if" "(" sum ")" "then" "(" sum ")" "else" "(" sum ")" -> choice

jump: VALUE ("{{" sum "}}" | sum) "{{" assignment (";" assignment?)* "}}"
assignment: NAME "=" sum

SIGN: "+" | "-"
OR: "|"
NOT: "not"
TIMES: "*" | "/" | "&"
TIGHT.2: "^" | "**" | "<=" | ">=" | "==" | "!=" | "<" | ">"
NAME: /{NAME}/
NUMBER: /{NUMBER}/
VALUE: /[-+]?{NUMBER}(?![a-z0-9_.])/
%ignore " "
"""
_ADVICE_BY_RULE = {
    "formula": "",
    "jump": " Write it as in: global 1 v-30 {v=c; u=u+d}",
}


class Formula(NamedTuple):
    line: Line
    node: Node


@functools.cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", start=list(_ADVICE_BY_RULE))


def _check_brackets(line: Line, start: int) -> None:
    unclosed: list[int] = []
    for bracket in re.compile(r"[()]").finditer(line.text, start):
        if bracket[0] == "(":
            unclosed.append(bracket.start())
        elif not unclosed:
            raise line.error(bracket.start(), "this bracket closes nothing.")
        else:
            unclosed.pop()
        if len(unclosed) > limits.NESTING:
            raise line.error(bracket.start(), f"brackets are nested more than {limits.NESTING} deep.")
    if unclosed:
        raise line.error(unclosed[-1], "this bracket is never closed.")


def check_name_at(line: Line, place: int) -> None:
    """If a fault at this place lies in a word such as 5x, raise an InputError that names the word."""
    word = next((each for each in _WORD.finditer(line.text) if each.start() <= place < each.end()), None)
    if word and re.fullmatch(rf"(?>{NUMBER}){NAME}", word[0]):
        advice = "A name must begin with a letter, and a product needs a *."
        raise line.error(word.start(), f"{quoted(word[0])} is neither a number nor a name. {advice}")


def parsed(line: Line, start: int, rule: str) -> list[Node]:
    """The parts of a line from an offset on, read as a "formula" or as a "jump"."""
    _check_brackets(line, start)
    try:
        return _parser().parse(" " * start + line.text[start:], rule).children
    except UnexpectedInput as error:
        advice = _ADVICE_BY_RULE[rule]
        if isinstance(error, UnexpectedToken) and error.token.type == "$END":
            raise line.error(len(line.text), f"the line ends too early.{advice}") from None
        place = error.pos_in_stream or 0
        check_name_at(line, place)
        word = re.compile(r"[\w.]+|.").match(line.text, place)
        raise line.error(place, f"{quoted(word[0] if word else '')} cannot stand here.{advice}") from None


def parts_of(node: Node) -> list[Node]:
    if isinstance(node, Tree):
        return node.children
    return []


def offset_of(node: Node) -> int:
    while isinstance(node, Tree):
        node = node.children[0]
    return node.start_pos or 0


def number(line: Line, offset: int, text: str) -> float:
    if not math.isfinite(float(text)):
        raise line.error(offset, f"{quoted(text)} is too large a number.")
    return float(text)
