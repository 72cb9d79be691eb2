"""The rows of the tables: what was measured on each seed, beside what it should be."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

Found = dict[tuple[str, str], float]  # one seed's values, by case and measure


class Expected(NamedTuple):
    """The mean over the seeds, or another `statistic`, should lie from `low` to `high`."""

    case: str
    measure: str
    low: float
    high: float
    statistic: Callable[[Sequence[float]], float] = np.mean


def near(case: str, measure: str, reference: float, tolerance: float) -> Expected:
    return Expected(case, measure, reference - tolerance, reference + tolerance)


def print_table(expectations: Iterable[Expected], seeds: Sequence[Found]) -> None:
    print("| Case | Measure | Expected | Measured | Range over the seeds | Verdict |\n|---|---|---|---|---|---|")
    for each in expectations:
        values = [found[each.case, each.measure] for found in seeds]
        measured = each.statistic(values)
        expected = f"{each.low:.3g} or more" if np.isinf(each.high) else f"{each.low:.3g} to {each.high:.3g}"
        verdict = "agrees" if each.low <= measured <= each.high else "**misses**"
        cells = (each.case, each.measure, expected, f"{measured:.3g}", f"{min(values):.3g} to {max(values):.3g}")
        print("|", " | ".join(cells), "|", verdict, "|")
    print(flush=True)
