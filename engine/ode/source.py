"""What a file declares, statement by statement. The rest of XPPAUT's language is refused by name."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from engine.ode import arrays
from engine.ode.grammar import NAME, NUMBER, Formula, Node, check_name_at, offset_of, parsed, parts_of
from engine.ode.lines import Line, statements
from engine.ode.settings import UNITS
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
_KEYWORDS = ("par", "init", "aux", "number", "wiener", "global", "done", "table")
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
    "markov": "(a Markov chain) is not supported.",
    "volterra": "(an integral equation) is not supported.",
    "special": "(a sum over an array) is not supported.",
    "solve": "(an algebraic equation) is not supported.",
    "export": "(a call of compiled code) is not supported.",
    "group": "(a group of equations) is not supported.",
}
_OLD_SYNTAX = (
    "a file that begins with its number of equations is in XPPAUT's old syntax, which is not supported. Delete this "
    "line, write init for variables, and write each line that begins with o as an equation such as v'=FORMULA."
)
_REFUSED_FORMS = (
    (r"\bint *[\[{]", "int (an integral equation) is not supported."),
    (r"^ *0 *=", "0= (an algebraic equation) is not supported."),
    (r"(?<=\)) *of *\(", "sum (a sum over an index) is not supported."),
    (r"\[", arrays.ADVICE),
)
# Brackets that follow a value, as in v(0)=-60[-90,0], give a slider's range.
_VALUE_WITH_RANGE = re.compile(rf"= *[-+]?{NUMBER} *\[ *[-+]?{NUMBER} *, *[-+]?{NUMBER} *\]")
_REFUSED_OPTIONS = {"fold": "a variable on a circle", "dll_lib": "compiled code", "dll_fun": "compiled code"}
_UNIT_OPTIONS = {each.name: each.choices for each in UNITS}  # XPPAUT passes these over.
_RATE = re.compile(rf" *(?:({NAME}) *'|d({NAME}) */ *dt|(?P<of_map>{NAME}) *\( *t *\+ *1 *\)) *=")
_INITIAL = re.compile(rf" *({NAME}) *\( *0 *\) *= *")
_FUNCTION = re.compile(rf" *({NAME}) *\(( *{NAME} *(?:, *{NAME} *)*)\) *=")
_FIXED = re.compile(rf" *(! *)?({NAME}) *=")
_AUX = re.compile(r" *([^ =]+) *=")
_TABLE = re.compile(rf"({NAME}) +% +([0-9]{{1,9}}) +([-+]?{NUMBER}) +([-+]?{NUMBER}) ")
_OPTION = re.compile(r"(?<![a-z0-9_])([a-z0-9_]+) *= *([^ ,]*)")


class Function(NamedTuple):
    arguments: tuple[str, ...]
    body: Formula


class Table(NamedTuple):
    """A function that joins a formula's values at evenly spaced `points` by straight lines. The formula reads t."""

    points: int
    low: float
    high: float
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
    fixed: dict[str, Formula] = field(default_factory=dict)
    derived: set[str] = field(default_factory=set)  # those of `fixed` that are parameters, written !NAME=FORMULA
    functions: dict[str, Function] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    aux: dict[str, Formula] = field(default_factory=dict)
    wieners: list[str] = field(default_factory=list)
    globals: list[Global] = field(default_factory=list)
    method: str = "rungekutta"
    dt: float = 0.05
    total: float | None = None
    t0: float = 0.0
    nout: int = 1
    units: dict[str, str] = field(default_factory=dict)  # by the option's name
    notes: list[str] = field(default_factory=list)  # sentences on what was passed over or read loosely

    @property
    def is_map(self) -> bool:
        return self.method == "discrete"


def parse(text: str) -> Source:
    """The declarations in a file's text. Raises InputError, which gives the line and the column of the fault."""
    reader = _Reader()
    for line in arrays.written_out(statements(text)):
        if not reader.read(line):
            break
    return reader.finished()


def _refuse_forms(line: Line, has_values: bool) -> None:
    text = line.text
    if has_values:  # Blank the ranges out, so that their brackets are not taken for an array's.
        text = _VALUE_WITH_RANGE.sub(lambda found: "=".ljust(len(found[0])), text)
    for pattern, message in _REFUSED_FORMS:
        if found := re.search(pattern, text):
            raise line.error(found.start(), message)


def _unit(option: str, line: Line, offset: int, text: str) -> str:
    """The unit's usual spelling, since a line has lost its capitals."""
    choices = _UNIT_OPTIONS[option]
    for each in choices:
        if each.lower() == text:
            return each
    raise line.error(offset, f"{quoted(text)} is no {option}. The choices are {', '.join(choices)}.")


class _Reader:
    def __init__(self) -> None:
        self.source = Source()
        self.has_map = False
        self.notes: dict[str, None] = {}  # an ordered set, since an array repeats its statement
        self.declared: dict[str, int] = {}  # each name's line
        self.initialised: list[tuple[str, Line, int]] = []  # the names that were given initial values

    def read(self, line: Line) -> bool:
        """Take a statement in. Returns whether more may follow."""
        if line.text.lstrip().startswith("@"):
            self.read_options(line)
            return True
        if not self.declared and re.fullmatch(r" *[0-9]+", line.text):
            raise line.error(line.indent, _OLD_SYNTAX)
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
            self.read_aux(line, word.end())
        elif keyword == "table":
            self.read_table(line, word.end())
        else:
            self.read_values(line, word.end(), keyword)
        return True

    def note(self, line: Line, sentence: str) -> None:
        self.notes[f"In line {line.number}, {sentence}"] = None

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

    def read_aux(self, line: Line, start: int) -> None:
        head = _AUX.match(line.text, start)
        if not head:
            raise line.error(start, "write it as aux NAME=FORMULA.")
        self.source.aux[head[1]] = self.formula(line, head)

    def read_table(self, line: Line, start: int) -> None:
        head = _TABLE.match(line.text, start)
        if not head:
            form = "Write it as table NAME % POINTS FROM TO FORMULA, with three numbers."
            raise line.error(start, f"a table that comes from a file or a list is not supported. {form}")
        points = int(head[2])
        low, high = (self.value(head[1], line, head.start(group), head[group]) for group in (3, 4))
        if points < 2 or low >= high:
            raise line.error(head.start(2), "a table needs at least 2 points, and must end above its start.")
        body = self.formula(line, head)
        self.declare(head[1], line, head.start(1))
        self.source.tables[head[1]] = Table(points, low, high, body)

    def read_definition(self, line: Line) -> None:
        if head := _RATE.match(line.text):
            self.read_rate(line, head)
        elif head := _INITIAL.match(line.text):
            self.read_initial_value(line, head)
        elif head := _FUNCTION.match(line.text):
            self.read_function(line, head)
        elif head := _FIXED.match(line.text):
            self.read_fixed(line, head)
        else:
            check_name_at(line, line.indent)
            advice = "An equation begins like v'=, dv/dt= or v(t+1)=."
            raise line.error(line.indent, f"{quoted(line.text)} is no statement. {advice}")

    def read_fixed(self, line: Line, head: re.Match[str]) -> None:
        mark, name = head.groups()
        formula = self.formula(line, head)
        self.declare(name, line, head.start(2))
        self.source.fixed[name] = formula
        if mark:
            self.source.derived.add(name)

    def read_rate(self, line: Line, head: re.Match[str]) -> None:
        group = head.lastindex or 1  # Each way of writing an equation has its own group for the name.
        if head["of_map"]:
            self.has_map = True
        if len(self.source.rates) == limits.VARIABLES:
            raise line.error(head.start(group), f"the file has more than {limits.VARIABLES} variables.")
        formula = self.formula(line, head)
        name = self.declare(head[group], line, head.start(group))
        self.source.rates[name] = formula

    def read_initial_value(self, line: Line, head: re.Match[str]) -> None:
        name = head[1]
        text = line.text[head.end() :].rstrip(" ,;")
        if line.index is not None and not re.fullmatch(rf"[-+]?{NUMBER}", text):  # XPPAUT would work this one out.
            raise line.error(head.end(), "a formula for an array's initial values is not supported. Give a number.")
        self.source.initial[name] = self.value(f"{name}(0)", line, head.end(), text)
        self.initialised.append((name, line, head.start(1)))

    def read_function(self, line: Line, head: re.Match[str]) -> None:
        name, argument_list = head.groups()
        arguments = tuple(argument_list.replace(" ", "").split(","))
        if len(set(arguments)) < len(arguments):
            raise line.error(head.start(2), f"two arguments of {name} have the same name.")
        body = self.formula(line, head)
        self.declare(name, line, head.start(1))
        self.source.functions[name] = Function(arguments, body)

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
                self.initialised.append((name, line, offset))
                continue
            self.declare(name, line, offset)
            if keyword == "wiener":
                source.wieners.append(name)
            elif keyword == "par":
                source.parameters[name] = value
            else:
                source.numbers[name] = value

    def read_global(self, line: Line, start: int) -> None:
        def pair(assignment: Node) -> tuple[Formula, Formula]:
            name, value = parts_of(assignment)
            return Formula(line, name), Formula(line, value)

        sign, condition, *assignments = parsed(line, start, "jump")
        direction = float(str(sign))
        if direction not in (-1, 0, 1):
            raise line.error(offset_of(sign), "the direction of a global is 1, -1 or 0.")
        if len(self.source.globals) == limits.GLOBALS:
            raise line.error(0, f"the file has more than {limits.GLOBALS} globals.")
        self.source.globals.append(Global(int(direction), Formula(line, condition), tuple(map(pair, assignments))))

    def read_options(self, line: Line) -> None:
        """XPPAUT goes by the beginning of an option's name. Those for its windows and its solvers are passed over."""
        for option in _OPTION.finditer(line.text):
            name, text = option.groups()
            place = option.start(2)
            if name in _REFUSED_OPTIONS:
                raise line.error(option.start(), f"the option {name} ({_REFUSED_OPTIONS[name]}) is not supported.")
            if name.startswith("meth"):
                if text[:1] not in METHODS:
                    raise line.error(place, f"{quoted(text)} is no method. {suggest(text, METHODS.values())}")
                self.source.method = METHODS[text[0]]
            elif name in _UNIT_OPTIONS:
                self.source.units[name] = _unit(name, line, place, text)
            elif name == "t0":
                self.source.t0 = self.value(name, line, place, text)
            elif name == "dt":
                self.source.dt = self.positive_value(name, line, place, text)
            elif name.startswith("total"):
                self.source.total = self.positive_value(name, line, place, text)
            elif name in ("nout", "njmp"):
                self.source.nout = max(1, int(self.positive_value(name, line, place, text)))

    def positive_value(self, name: str, line: Line, offset: int, text: str) -> float:
        value = self.value(name, line, offset, text)
        if not 1e-6 <= value <= 1e12:
            raise line.error(offset, f"{name} must lie between 1e-6 and 1e12. Time runs only forwards here.")
        return value

    def finished(self) -> Source:
        source = self.source
        if not source.rates:
            raise InputError("there is no equation. Write one such as v'=-v+i.")
        for name, line, offset in self.initialised:
            if name not in source.rates:
                raise line.error(offset, f"there is no variable {quoted(name)}. {suggest(name, source.rates)}")
        source.notes = list(self.notes)
        if of_array := next((each.line for each in source.rates.values() if each.line.index is not None), None):
            source.notes.insert(0, f"In line {of_array.number}, the array is part of one cell, and is not the network.")
        if len(source.notes) > MOST_NOTES:
            source.notes[MOST_NOTES:] = [f"Further notes of this kind: {len(source.notes) - MOST_NOTES:,}."]
        if self.has_map or source.is_map:
            source.method = "discrete"
            source.dt = 1.0
            if source.globals:
                raise source.globals[0].condition.line.error(0, "global is not supported in a map. Use if instead.")
        return source
