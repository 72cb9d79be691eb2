"""The ways in which a computation can differ from a paper as printed. A claim's verdict follows from them."""

from __future__ import annotations

from dataclasses import dataclass

from engine.support.params import Values

MISPRINT = "misprint"  # The paper contradicts itself or cannot mean what it prints, and this is the plain correction.
OTHER_VALUE = "other_value"  # We fitted a value, because the printed one or the plainest one does not give the result.
STAND_IN = "stand_in"  # Other data take the place of data that we lack.
OWN_RULE = "own_rule"  # The result depends on a rule or a range that the paper leaves open.
LABELS = {MISPRINT: "Misprint", OTHER_VALUE: "Other value", STAND_IN: "Stand-in data", OWN_RULE: "Our own rule"}


@dataclass(frozen=True)
class Departure:
    kind: str
    text: str


def read_departures(table: Values) -> list[Departure]:
    """A recipe's table declares a departure by giving its text under the kind's name."""
    return [Departure(kind, table[kind]) for kind in LABELS if kind in table]
