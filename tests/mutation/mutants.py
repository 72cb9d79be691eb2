"""The faults, made by Cosmic Ray's operators and by two more."""

from dataclasses import dataclass
from pathlib import Path

import parso
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.operator import Operator
from cosmic_ray.operators.provider import OperatorProvider

# Cosmic Ray can replace each operator by every other. Most of those only raise a TypeError, so these are chosen.
ARITHMETIC = ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "FloorDiv_Mul", "Mod_Add", "Pow_Mul", "BitAnd_BitOr")
COMPARISONS = ("Lt_GtE", "LtE_Gt", "Gt_LtE", "GtE_Lt", "Eq_NotEq", "NotEq_Eq", "Is_IsNot", "IsNot_Is")
BOUNDARIES = ("Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt")
OPERATORS_BY_KIND = {
    "arithmetic": [*(f"ReplaceBinaryOperator_{each}" for each in ARITHMETIC), "ReplaceUnaryOperator_Delete_USub"],
    "comparison": [f"ReplaceComparisonOperator_{each}" for each in COMPARISONS],
    "boundary": [f"ReplaceComparisonOperator_{each}" for each in BOUNDARIES],
    "logic": [
        *("AddNot", "ReplaceUnaryOperator_Delete_Not", "ReplaceAndWithOr", "ReplaceOrWithAnd"),
        *("ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceBreakWithContinue", "ReplaceContinueWithBreak"),
    ],
}
PAIRS = (("min", "max"), ("minimum", "maximum"), ("nanmin", "nanmax"), ("argmin", "argmax"), ("any", "all"))
SWAPS = dict(PAIRS) | {second: first for first, second in PAIRS} | {"median": "mean", "ceil": "floor", "std": "var"}


class LeafReplacer(Operator):
    """Replaces a number or a name by each of its `replacements`."""

    def mutation_positions(self, node):
        return [(node.start_pos, node.end_pos) for _ in self.replacements(node)]

    def mutate(self, node, index):
        node.value = self.replacements(node)[index]
        return node

    @classmethod
    def examples(cls):
        return ()


class NudgeNumber(LeafReplacer):
    """Cosmic Ray would move a limit of 0.7 to 1.7, which any test notices. This moves it to 0.56 and to 0.875."""

    def replacements(self, node):
        if node.type != "number":
            return []
        if node.value.isdigit():
            return [f"({int(node.value) + change})" for change in (-1, 1)]
        if complex(node.value) == 0:
            return ["1.0"]
        return [f"({factor} * {node.value})" for factor in (0.8, 1.25)]


class SwapFunction(LeafReplacer):
    def replacements(self, node):
        if node.type == "name" and node.value in SWAPS:
            return [SWAPS[node.value]]
        return []


@dataclass(frozen=True)
class Mutant:
    path: Path
    line: int
    kind: str
    operator: Operator
    occurrence: int

    def source(self):
        return mutate_code(self.path.read_text(), self.operator, self.occurrence)

    def __str__(self):
        return f"{self.path}:{self.line}: {self.kind}: {self.source().splitlines()[self.line - 1].strip()}"


def mutants_of(path):
    provider = OperatorProvider()
    operators = [(kind, provider[name]()) for kind, names in OPERATORS_BY_KIND.items() for name in names]
    operators += [("number", NudgeNumber()), ("function", SwapFunction())]
    nodes = list(ast_nodes(parso.parse(path.read_text())))
    mutants = []
    for kind, operator in operators:
        lines = [start[0] for node in nodes for start, _ in operator.mutation_positions(node)]
        mutants += [Mutant(path, line, kind, operator, occurrence) for occurrence, line in enumerate(lines)]
    return sorted(mutants, key=lambda mutant: mutant.line)
