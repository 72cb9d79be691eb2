"""What a file declares, statement by statement. The rest of XPPAUT's language is refused by name."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.ode.grammar import NAME, NUMBER, Formula, Node, offset_of, parsed, parts_of
from engine.ode.lines import Line, statements
from engine.ode.values import entries, leading_number
from engine.readers.text import quoted
from engine.support import limits
from engine.support.errors import InputError, suggest

# XPPAUT goes by the first letter of a method's name.
METHODS = {
    each[0]: each
    for each in (
        *("discrete", "euler", "modeuler", "rungekutta", "adams", "gear", "volterra", "backeul"),
        *("qualrk", "stiff", "cvode", "5dp", "83dp", "2rb", "ymp"),
    )
}
_KEYWORDS = ("par", "init", "aux", "number", "wiener", "global", "done")
# XPPAUT knows these keywords by their first letters, whatever follows.
_BEGINNINGS = {"p": "par", "i": "init", "au": "aux", "n": "number", "w": "wiener", "g": "global"}
_PASSED_OVER = {
    "bdry": "a boundary condition has no effect on a run",
    "bndry": "a boundary condition has no effect on a run",
    "set": "a named set of values acts only once it is chosen, so give its values with --set",
    "only": "it only chooses the columns of XPPAUT's output",
    "options": "no other file is opened, so write any dt, total or meth from it after an @",
}
MOST_NOTES = 12  # on one file's statements
_REFUSED = {
    "table": "(a tabulated function) is not supported.",
    "markov": "(a Markov chain) is not supported.",
    "volterra": "(an integral equation) is not supported.",
    "special": "(a sum over an array) is not supported.",
    "solve": "(an algebraic equation) is not supported.",
    "export": "(a call of compiled code) is not supported.",
    "group": "(a group of equations) is not supported.",
}
_ARRAY = "an array, written with [ ], is not supported. Describe one cell: burst-tui makes the network."
_REFUSED_FORMS = (
    (r"\bint *[\[{]", "int (an integral equation) is not supported."),
    (r"\[", _ARRAY),
    (r"^ *0 *=", "0= (an algebraic equation) is not supported."),
    (r"(?<=\)) *of *\(", "sum (a sum over an index) is not supported."),
)
# Brackets that follow a value, as in v(0)=-60[-90,0], give a slider's range. With two dots they are an array.
_VALUE_WITH_RANGE = re.compile(rf"= *[-+]?{NUMBER} *\[ *[-+]?{NUMBER} *, *[-+]?{NUMBER} *\]")
_REFUSED_OPTIONS = {"fold": "a variable on a circle", "dll_lib": "compiled code", "dll_fun": "compiled code"}
_RATE = re.compile(rf" *(?:({NAME}) *'|d({NAME}) */ *dt|({NAME}) *\( *t *\+ *1 *\)) *=")
_INITIAL = re.compile(rf" *({NAME}) *\( *0 *\) *= *")
_FUNCTION = re.compile(rf" *({NAME}) *\(( *{NAME} *(?:, *{NAME} *)*)\) *=")
_FIXED = re.compile(rf" *(?:! *)?({NAME}) *=")
_AUX = re.compile(r" *([^ =]+) *=")
_OPTION = re.compile(r"(?<![a-z0-9_])([a-z0-9_]+) *= *([^ ,]*)")


class Function(NamedTuple):
    arguments: tuple[str, ...]
    body: Formula


class Global(NamedTuple):
    """When `condition` passes 0 in the direction of `sign`, each name takes its formula's value, in order."""

    sign: int
    condition: Formula
    assignments: tuple[tuple[Formula, Formula], ...]


@dataclass
class Source:
    """The declarations of a file, in its order. The options start with XPPAUT's defaults, but for `total`."""

    parameters: dict[str, float] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    initial: dict[str, float] = field(default_factory=dict)
    rates: dict[str, Formula] = field(default_factory=dict)
    fixed: dict[str, Formula] = field(default_factory=dict)  # derived parameters are among them
    functions: dict[str, Function] = field(default_factory=dict)
    aux: dict[str, Formula] = field(default_factory=dict)
    wieners: list[str] = field(default_factory=list)
    globals: list[Global] = field(default_factory=list)
    method: str = "rungekutta"
    dt: float = 0.05
    total: float | None = None
    t0: float = 0.0
    nout: int = 1
    notes: list[str] = field(default_factory=list)  # sentences on what was passed over or read loosely

    @property
    def is_map(self) -> bool:
        return self.method == "discrete"


def parse(text: str) -> Source:
    reader = _Reader()
    for line in statements(text):
        if not reader.read(line):
            break
    return reader.finished()


def _refuse_forms(line: Line, has_values: bool) -> None:
    text = _VALUE_WITH_RANGE.sub(lambda found: "=".ljust(len(found[0])), line.text) if has_values else line.text
    for pattern, message in _REFUSED_FORMS:
        if found := re.search(pattern, text):
            raise line.error(found.start(), message)


class _Reader:
    def __init__(self) -> None:
        self.source, self.has_map = Source(), False
        self.declared: dict[str, int] = {}  # each name's line
        self.started: list[tuple[str, Line, int]] = []  # the names that were given initial values

    def read(self, line: Line) -> bool:
        """Take a statement in. Returns whether more may follow."""
        if line.text.lstrip().startswith("@"):
            self.read_options(line)
            return True
        word = re.match(r" *([a-z]+)(?: *$| +(?![ =('/]))", line.text)
        keyword = self.keyword(line, word) if word else ""
        if keyword == "done":
            return False
        if word and keyword in _PASSED_OVER:
            self.note(line, f"{quoted(word[1])} is passed over: {_PASSED_OVER[keyword]}.")
            return True
        _refuse_forms(line, keyword in ("par", "init", "number") or bool(_INITIAL.match(line.text)))
        if not word:
            self.read_definition(line)
        elif keyword == "global":
            self.read_global(line, word.end())
        elif keyword == "aux":
            if not (head := _AUX.match(line.text, word.end())):
                raise line.error(word.end(), "write it as aux NAME=FORMULA.")
            self.source.aux[head[1]] = self.formula(line, head)
        else:
            self.read_values(line, word.end(), keyword)
        return True

    def note(self, line: Line, sentence: str) -> None:
        self.source.notes.append(f"In line {line.number}, {sentence}")

    def keyword(self, line: Line, word: re.Match[str]) -> str:
        """A keyword may be cut short, down to its first letter, or spelt out, as in `params`."""
        for each in (*_KEYWORDS, *_PASSED_OVER, *_REFUSED):
            if each.startswith(word[1]) or word[1].startswith(each[:3]):
                if each in _REFUSED:
                    raise line.error(word.start(1), f"{each} {_REFUSED[each]}")
                return each
        for beginning, each in _BEGINNINGS.items():
            if word[1].startswith(beginning):
                self.note(line, f"{quoted(word[1])} is read as {each}, as in XPPAUT.")
                return each
        raise line.error(word.start(1), f"{quoted(word[1])} is no keyword. {suggest(word[1], _KEYWORDS)}")

    def value(self, name: str, line: Line, offset: int, text: str) -> float:
        value, rest = leading_number(line, offset, text)
        if rest:
            self.note(line, f"{name} is {value:.12g}. XPPAUT reads only the first number of {quoted(text)}.")
        return value

    def declare(self, name: str, line: Line, offset: int) -> str:
        if name in ("t", "if", "then", "else", "not"):
            raise line.error(offset, f"the name {name} belongs to the language. Choose another.")
        if name in self.declared:
            raise line.error(offset, f"{name} is already declared in line {self.declared[name]}. Names ignore case.")
        if len(name) > limits.NAME_LENGTH:
            raise line.error(offset, f"this name is longer than {limits.NAME_LENGTH} characters.")
        if len(self.declared) == limits.NAMES:
            raise line.error(offset, f"the file declares more than {limits.NAMES:,} names.")
        self.declared[name] = line.number
        return name

    @staticmethod
    def formula(line: Line, head: re.Match[str]) -> Formula:
        return Formula(line, parsed(line, head.end(), "formula")[0])

    def read_definition(self, line: Line) -> None:
        source = self.source
        if head := _RATE.match(line.text):
            spelling = head.lastindex or 1
            self.has_map |= spelling == 3
            if len(source.rates) == limits.VARIABLES:
                raise line.error(head.start(spelling), f"the file has more than {limits.VARIABLES} variables.")
            source.rates[self.declare(head[spelling], line, head.start(spelling))] = self.formula(line, head)
        elif head := _INITIAL.match(line.text):
            source.initial[head[1]] = self.value(
                f"{head[1]}(0)", line, head.end(), line.text[head.end() :].rstrip(" ,;")
            )
            self.started.append((head[1], line, head.start(1)))
        elif head := _FUNCTION.match(line.text):
            arguments = tuple(head[2].replace(" ", "").split(","))
            if len(set(arguments)) < len(arguments):
                raise line.error(head.start(2), f"two arguments of {head[1]} have the same name.")
            source.functions[self.declare(head[1], line, head.start(1))] = Function(arguments, self.formula(line, head))
        elif head := _FIXED.match(line.text):
            source.fixed[self.declare(head[1], line, head.start(1))] = self.formula(line, head)
        else:
            raise line.error(
                len(line.text) - len(line.text.lstrip()),
                f"{quoted(line.text)} is no statement. An equation begins like v'=, dv/dt= or v(t+1)=.",
            )

    def read_values(self, line: Line, start: int, keyword: str) -> None:
        source = self.source
        for name, offset, text, text_offset in entries(line, start):
            if name.endswith("(0)"):
                if keyword != "par":
                    raise line.error(offset, f"write {name}=NUMBER on a line of its own.")
                self.note(line, f"par {name} sets no initial value, as in XPPAUT. To set one, leave out the par.")
                continue
            value = self.value(name, line, text_offset, text)
            if keyword == "init":
                source.initial[name] = value
                self.started.append((name, line, offset))
            elif keyword == "wiener":
                source.wieners.append(self.declare(name, line, offset))
            else:
                table = source.parameters if keyword == "par" else source.numbers
                table[self.declare(name, line, offset)] = value

    def read_global(self, line: Line, start: int) -> None:
        def pair(assignment: Node) -> tuple[Formula, Formula]:
            name, value = parts_of(assignment)
            return Formula(line, name), Formula(line, value)

        sign, condition, *assignments = parsed(line, start, "jump")
        if float(str(sign)) not in (-1, 0, 1):
            raise line.error(offset_of(sign), "the direction of a global is 1, -1 or 0.")
        if len(self.source.globals) == limits.GLOBALS:
            raise line.error(0, f"the file has more than {limits.GLOBALS} globals.")
        self.source.globals.append(Global(int(float(str(sign))), Formula(line, condition), (*map(pair, assignments),)))

    def read_options(self, line: Line) -> None:
        """XPPAUT goes by the beginning of an option's name. Those for its windows and its solvers are passed over."""
        for option in _OPTION.finditer(line.text):
            name, text, place = option[1], option[2], option.start(2)
            if name in _REFUSED_OPTIONS:
                raise line.error(option.start(), f"the option {name} ({_REFUSED_OPTIONS[name]}) is not supported.")
            if name.startswith("meth"):
                if text[:1] not in METHODS:
                    raise line.error(place, f"{quoted(text)} is no method. {suggest(text, METHODS.values())}")
                self.source.method = METHODS[text[0]]
            elif name == "t0":
                self.source.t0 = self.value(name, line, place, text)
            elif name in ("dt", "nout", "njmp") or name.startswith("total"):
                if not 1e-6 <= (value := self.value(name, line, place, text)) <= 1e12:
                    raise line.error(place, f"{name} must lie between 1e-6 and 1e12. Time runs only forwards here.")
                if name.startswith("n"):
                    self.source.nout = max(1, int(value))
                else:
                    setattr(self.source, name[:5], value)

    def finished(self) -> Source:
        source = self.source
        if not source.rates:
            raise InputError("there is no equation. Write one such as v'=-v+i.")
        for name, line, offset in self.started:
            if name not in source.rates:
                raise line.error(offset, f"there is no variable {quoted(name)}. {suggest(name, source.rates)}")
        if len(source.notes) > MOST_NOTES:
            source.notes[MOST_NOTES:] = [f"Further notes of this kind: {len(source.notes) - MOST_NOTES:,}."]
        if self.has_map or source.is_map:
            source.method, source.dt = "discrete", 1.0
            if source.globals:
                raise source.globals[0].condition.line.error(0, "global is not supported in a map. Use if instead.")
        return source
