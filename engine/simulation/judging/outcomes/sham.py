"""A closed loop beside its sham: their measures, and whether the loop did better."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from engine.simulation.judging.observers.base import Found, Quantity
from engine.simulation.judging.outcomes.base import MeasureTable, Outcome

ADVANTAGE = "sham_advantage"
VERDICT = "sham_verdict"  # the name of the sentence in a result
CONFIDENCE = 0.95


def compared(outcome: Outcome) -> list[str]:
    """The measures that the sham has too, as NAME_sham."""
    return list(dict.fromkeys((outcome.main, outcome.effect, "energy")))


def sham_measures(outcome: Outcome) -> dict[str, Quantity]:
    declared = {}
    for name in compared(outcome):
        own = outcome.measures[name]
        declared[f"{name}_sham"] = Quantity(f"{own.meaning}, of the sham", own.unit, f"sham's {outcome.label(name)}")
    advantage = Quantity(f"the sham's {outcome.label(outcome.main)} less the loop's", "", "lead over the sham")
    return declared | {ADVANTAGE: advantage}


def sham_numbers(outcome: Outcome, own: Found, sham: Found) -> dict[str, float]:
    numbers = {f"{name}_sham": sham[name] for name in compared(outcome)}
    return numbers | {ADVANTAGE: sham[outcome.main] - own[outcome.main]}


@dataclass(frozen=True)
class ShamVerdict:
    """The means of the outcome's main measure over the seeds on which both runs have it.

    The loop `wins` on a seed if its value is the lower. `margin` is the half width of the 95% interval of the mean
    difference, by Student's t. It is NaN for one seed.
    """

    label: str
    seeds: int
    wins: int
    own: float
    sham: float
    margin: float

    @property
    def word(self) -> str:
        """One of beat, lost, tie and unknown."""
        if self.seeds < 2:
            return "unknown"
        lead = self.sham - self.own
        if abs(lead) <= self.margin:
            return "tie"
        return "beat" if lead > 0 else "lost"

    @property
    def sentence(self) -> str:
        if not self.seeds:
            return f"The loop cannot be compared with its sham, because the {self.label} of one of them is unknown."
        figures = f"{self.label} {self.own:.2f} against {self.sham:.2f}"
        lead = self.sham - self.own
        if self.seeds == 1:
            how = f"{abs(lead):.2f} {'better' if lead > 0 else 'worse'} than" if abs(lead) >= 0.005 else "as well as"
            return f"On 1 seed the loop did {how} its sham: {figures}. It takes several seeds to rule out chance."
        claims = {"beat": "beat", "lost": "lost to", "tie": "did not beat"}
        return (
            f"The loop {claims[self.word]} its sham over {self.seeds} seeds: {figures}. It was better on {self.wins} "
            f"of them, and its lead is {lead:.2f} +- {self.margin:.2f} at {CONFIDENCE:.0%} confidence."
        )


def sham_verdict(outcome: Outcome, table: MeasureTable) -> ShamVerdict:
    """`table` holds each measure on each seed."""
    own = np.ravel(table[outcome.main])
    sham = np.ravel(table[f"{outcome.main}_sham"])
    is_known = np.isfinite(own) & np.isfinite(sham)
    leads = (sham - own)[is_known]
    label = outcome.label(outcome.main)
    if not len(leads):
        return ShamVerdict(label, 0, 0, math.nan, math.nan, math.nan)
    means = float(own[is_known].mean()), float(sham[is_known].mean())
    return ShamVerdict(label, len(leads), int((leads > 0).sum()), *means, _margin(leads))


def _margin(leads: np.ndarray) -> float:
    if len(leads) < 2:
        return math.nan
    from scipy.special import stdtrit

    standard_error = leads.std(ddof=1) / math.sqrt(len(leads))
    return float(stdtrit(len(leads) - 1, (1 + CONFIDENCE) / 2) * standard_error)
