"""From a file's formulas to terms. A formula is only ever walked as a tree, so no file can run code."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass

from lark import Token

from engine.ode.functions import FUNCTIONS, OPERATORS, PREFIXES, RANDOM, REFUSED, tabulated, truth
from engine.ode.grammar import Formula, Node, number, offset_of, parts_of
from engine.ode.lines import Line
from engine.ode.source import Global, Source, parse
from engine.readers.text import counted, quoted
from engine.stepping.equations import NORMAL, ONCE, UNIFORM, is_drawn
from engine.stepping.jumps import AS_FOUND, Jump, as_found
from engine.stepping.terms import Level, Term, apply, lift, substituted, symbol, walk, where
from engine.support import limits
from engine.support.errors import InputError, suggest

TIME = "t"
NOISE_STEP = "whole_dt"  # the scenario's dt, over which noise is held
# A parameter with one of these names gets an underscore after it, because the name has another use in [model].
RESERVED = {"kind", "file", "text", "voltage", "current", "coupling", "gate", "reversal", "decay", "record", "spread"}
RESERVED |= {"dt", NOISE_STEP, "input_unit", "inhibitory"}
DEEPEST = 4 * limits.NESTING  # levels of a formula together with those of the functions that it calls
WORK = 20 * limits.OPERATIONS  # nodes that may be visited, since calls within calls multiply
Scope = Mapping[str, Term]


@dataclass(frozen=True, eq=False)
class Cell:
    """One cell as its file describes it.

    The state also holds the time, if a formula reads it, and each parameter that a `global` changes.
    """

    source: Source
    rates: dict[str, Term]
    jumps: tuple[Jump, ...]
    quantities: dict[str, Term]  # variables, fixed quantities and `aux`
    settings: dict[str, str]  # each parameter's name as a setting
    notes: tuple[str, ...]  # sentences on what may not mean what its author thinks


@functools.lru_cache(maxsize=16)
def translate(text: str) -> Cell:
    """The cell that a file's text describes. Raises InputError, which gives the line and the column of the fault."""
    return _Translator(parse(text)).cell()


def _setting_name(name: str, source: Source) -> str:
    setting = name
    while setting in RESERVED or (setting != name and (setting in source.parameters or setting in source.rates)):
        setting += "_"
    return setting


class _Translator:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.work = 0  # the nodes visited so far
        self.depth = 0
        self.draws = len(source.wieners)  # the random numbers that a step needs
        self.notes: dict[str, str] = {}  # the first of each kind
        self.unfinished: list[str] = []  # the functions and fixed quantities that are being worked out
        self.settings = {name: _setting_name(name, source) for name in source.parameters}
        self.assigned = {str(name.node) for each in source.globals for name, _ in each.assignments}
        self.changed = [name for name in source.parameters if name in self.assigned]  # by a global
        self.known = {"pi": lift(math.pi)} | {name: lift(value) for name, value in source.numbers.items()}
        self.known |= {name: symbol(setting, Level.SETTING) for name, setting in self.settings.items()}
        self.known |= {name: symbol(name, Level.STATE) for name in (*source.rates, *self.changed, TIME)}
        root = apply("sqrt", symbol(NOISE_STEP, Level.SETTING))
        self.known |= {name: symbol(f"{NORMAL}{k}", Level.HELD) / root for k, name in enumerate(source.wieners)}
        for name in source.fixed:
            self.known.pop(name, None)

    def cell(self) -> Cell:
        source = self.source
        for name, formula in source.fixed.items():
            self.quantity(name, formula.line, 0)
        rates = {name: self.formula(formula) for name, formula in source.rates.items()}
        aux = {name: self.formula(formula) for name, formula in source.aux.items()}
        jumps = tuple(map(self.jump, source.globals))
        for arguments, body in source.functions.values():  # a typo counts even in a function that nothing calls
            self.term(body.line, body.node, self.scope(arguments, [self.known[TIME]] * len(arguments)))
        for name, table in source.tables.items():
            self.looked_up(name, table.body.line, 0, self.known[TIME])
        quantities = aux | {name: self.known[name] for name in (*source.fixed, *source.rates)}
        terms = walk([*rates.values(), *quantities.values(), *(term for each in jumps for term in each.terms)])
        if len(terms) > limits.OPERATIONS:
            raise InputError(f"the equations take {len(terms):,} operations, and the limit is {limits.OPERATIONS:,}.")
        rates |= {name: lift(0) for name in self.changed}
        if self.known[TIME] in terms:
            rates[TIME] = self.known[TIME] + 1 if source.is_map else lift(1)
        if level := next((each for each in source.globals if each.sign == 0), None):
            self.note("level", level.condition.line, "a global of direction 0 acts only if its condition is exactly 0.")
        return Cell(source, rates, jumps, quantities, self.settings, (*source.notes, *self.notes.values()))

    def note(self, kind: str, line: Line, sentence: str) -> None:
        self.notes.setdefault(kind, f"In line {line.number}, {sentence}")

    def jump(self, declared: Global) -> Jump:
        """As in XPPAUT, an assignment sees new values only of variables. All else is as the global found it."""
        condition = self.formula(declared.condition)
        usual = self.known
        held = [*self.changed, *self.source.fixed]
        found = {symbol(name, Level.STATE): as_found(name) for name in self.assigned}
        self.known = usual | dict(zip(held, substituted([usual[name] for name in held], found), strict=True))
        assignments = tuple(self.assignment(*pair) for pair in declared.assignments)
        self.known = usual
        return Jump(declared.sign, condition, assignments)

    def assignment(self, target: Formula, value: Formula) -> tuple[str, Term]:
        name = str(target.node)
        allowed = [*self.source.rates, *self.source.parameters]
        if name not in allowed:
            message = f"a global can set a variable or a parameter, and {quoted(name)} is neither."
            raise target.line.error(offset_of(target.node), f"{message} {suggest(name, allowed)}")
        return name, self.formula(value)

    def formula(self, formula: Formula) -> Term:
        return self.term(formula.line, formula.node, {})

    def term(self, line: Line, node: Node, scope: Scope) -> Term:
        self.work += 1
        self.depth += 1
        if self.depth > DEEPEST:
            raise line.error(offset_of(node), "formulas and the functions that they call are nested too deeply.")
        if self.work > WORK:
            raise line.error(offset_of(node), f"written out, the formulas have more than {WORK:,} parts.")
        try:
            if isinstance(node, Token):
                return self.leaf(line, node, scope)
            return self.branch(line, node.data, node, scope)
        finally:
            self.depth -= 1

    def leaf(self, line: Line, token: Token, scope: Scope) -> Term:
        name = str(token)
        source = self.source
        if token.type == "NUMBER":
            return lift(number(line, offset_of(token), name))
        if name in scope:
            return scope[name]
        if name in source.fixed:
            self.check_order(name, line, offset_of(token))
            return self.quantity(name, line, offset_of(token))
        if name in self.known:
            return self.known[name]
        if name in source.aux:
            advice = f"An aux is only for output. Define {name}=... on a line of its own."
        elif name in (*source.functions, *source.tables, *FUNCTIONS):
            advice = "It is a function, so it needs its arguments in brackets."
        else:
            advice = suggest(name, [*scope, *self.known, *source.fixed])
        raise line.error(offset_of(token), f"{quoted(name)} is not defined. {advice}")

    def check_order(self, name: str, line: Line, offset: int) -> None:
        """XPPAUT works fixed quantities out from the top, so one that is read too early still has its last value."""
        if name in self.known or name in self.unfinished:
            return
        if self.source.is_map:
            raise line.error(offset, f"{name} is used before its definition. Move that above this line.")
        self.note("order", line, f"{name} is used before its definition. Its present value is taken, not its last.")

    def quantity(self, name: str, line: Line, offset: int) -> Term:
        if name not in self.known:
            term = self.expanded(name, line, offset, self.source.fixed[name], {})
            self.known[name] = self.derived(name, term) if name in self.source.derived else term
        return self.known[name]

    def derived(self, name: str, term: Term) -> Term:
        """A derived parameter follows the parameters alone. All else in it is taken once, at the start."""
        source = self.source
        initial = dict.fromkeys(source.rates, 0.0) | source.initial | {TIME: source.t0}
        line = source.fixed[name].line
        once = {}
        for each in walk([term]):
            if is_drawn(each.name):
                once[each] = symbol(each.name.removesuffix(ONCE) + ONCE, Level.HELD)
            elif each.level == Level.STATE and each.name in initial:
                once[each] = lift(initial[each.name])
                self.note(
                    "derived", line, f"!{name} keeps the initial value of {each.name}. Without the !, it follows."
                )
        if once and self.changed:
            self.note("again", line, f"!{name} is worked out once. XPPAUT repeats that when a global sets a parameter.")
        return substituted([term], once)[0]

    def expanded(self, name: str, line: Line, offset: int, body: Formula, scope: Scope) -> Term:
        """The body of the function or fixed quantity that a line names at an offset."""
        if name in self.unfinished:
            raise line.error(offset, f"{name} is defined by means of itself.")
        self.unfinished.append(name)
        result = self.term(body.line, body.node, scope)
        self.unfinished.pop()
        return result

    def branch(self, line: Line, kind: str, node: Node, scope: Scope) -> Term:
        parts = parts_of(node)
        if kind == "call":
            return self.call(line, parts[0], parts[1:], scope)
        if kind == "signed":
            self.check_comparison(line, parts)
            return PREFIXES[str(parts[0])](self.term(line, parts[1], scope))
        if kind == "choice":
            condition, yes, no = [self.term(line, each, scope) for each in parts]
            return where(truth(condition), yes, no)
        self.check_comparison(line, parts)
        result = self.term(line, parts[0], scope)
        for sign, operand in zip(parts[1::2], parts[2::2], strict=True):
            result = OPERATORS[str(sign)](result, self.term(line, operand, scope))
        return result

    def check_comparison(self, line: Line, parts: list[Node]) -> None:
        """Note a comparison that stands beside arithmetic without brackets."""

        def among(nodes: list[Node], signs: tuple[str, ...]) -> bool:
            return any(isinstance(each, Token) and each in signs for each in nodes)

        for k, part in enumerate(parts):
            beside = parts[max(k - 1, 0) : k + 2]
            if among(parts_of(part), ("<", ">", "<=", ">=", "==", "!=")) and among(beside, ("+", "-", "*", "/")):
                self.note("rank", line, "a comparison binds before the arithmetic beside it: a+b>c means a+(b>c).")

    @staticmethod
    def scope(arguments: tuple[str, ...], values: list[Term]) -> Scope:
        return {f"arg{k}": value for k, value in enumerate(values, 1)} | dict(zip(arguments, values, strict=True))

    def call(self, line: Line, head: Node, operands: list[Node], scope: Scope) -> Term:
        name = str(head)
        offset = offset_of(head)
        count = self.argument_count(name, line, offset, scope)
        if len(operands) != count:
            raise line.error(offset, f"{name} takes {counted(count, 'argument')}, not {len(operands)}.")
        values = [self.term(line, each, scope) for each in operands]
        if function := self.source.functions.get(name):
            return self.expanded(name, line, offset, function.body, self.scope(function.arguments, values))
        if name in self.source.tables:
            return self.looked_up(name, line, offset, *values)
        if name in RANDOM:
            return self.random(line, name, values)
        return FUNCTIONS[name].term(*values)

    def looked_up(self, name: str, line: Line, offset: int, x: Term) -> Term:
        """A table's value at x. As in XPPAUT, a global that changes a parameter does not change the table."""
        points, low, high, body = self.source.tables[name]
        formula = self.expanded(name, line, offset, body, {})
        settings = {}
        for each in walk([formula]):
            read = each.name.removesuffix(AS_FOUND)
            if each.level == Level.STATE and read in self.changed:
                settings[each] = symbol(self.settings[read], Level.SETTING)
            elif read in self.source.rates or is_drawn(read):
                raise body.line.error(offset_of(body.node), "a table of variables or random numbers is not supported.")
        return tabulated(lambda at: substituted([formula], settings | {self.known[TIME]: at})[0], points, low, high, x)

    def argument_count(self, name: str, line: Line, offset: int, scope: Scope) -> int:
        """Raises InputError if the name is not that of a function that can be used."""
        own = self.source.functions
        if name in own:
            return len(own[name].arguments)
        if name in self.source.tables:
            return 1
        if name in REFUSED:
            raise line.error(offset, f"{name} ({REFUSED[name]}) is not supported.")
        if name in RANDOM:
            return RANDOM[name]
        if name in FUNCTIONS:
            return FUNCTIONS[name].arguments
        if name in scope or name in self.known or name in self.source.fixed:
            advice = "A product needs a *."
        else:
            advice = suggest(name, [*own, *self.source.tables, *FUNCTIONS, *RANDOM])
        raise line.error(offset, f"there is no function {quoted(name)}. {advice}")

    def random(self, line: Line, name: str, values: list[Term]) -> Term:
        is_drawn_once = not self.source.derived.isdisjoint(self.unfinished)
        if self.source.method not in ("discrete", "euler") and not is_drawn_once:
            self.note(
                "random", line, f"{name} is drawn once in a step. XPPAUT draws it at each stage, which is weaker."
            )
        self.draws += 1
        if name == "ran":
            (highest,) = values
            return highest * symbol(f"{UNIFORM}{self.draws}", Level.HELD)
        mean, deviation = values
        return mean + deviation * symbol(f"{NORMAL}{self.draws}", Level.HELD)
