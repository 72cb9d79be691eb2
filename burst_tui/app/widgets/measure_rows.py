"""The live measures, as the panel and the banner word them."""

from __future__ import annotations

from burst_tui.app.widgets.rows import Row
from burst_tui.drawing.picture import fitted
from burst_tui.drawing.text import fixed, number, percent
from engine.live.branch_frame import BranchFrame
from engine.live.frame import Frame
from engine.live.session import FORK
from engine.simulation.judging.observers.local_order import has_neighbours
from engine.simulation.recording.warnings import is_unreliable

PAIR_WIDTH = 8  # of a name with its value, where two stand in a row
FIGURES_WIDTH = 16  # of a population's rate, R and chi
OF_EACH_POPULATION = {"order", "coherence"}  # A circuit's table of populations has these.


def main_text(branch: BranchFrame) -> str:
    """The value of what the system is judged by, with a question mark if that is unreliable."""
    text = fixed(branch.measure(branch.judgement.outcome.column))
    if is_unreliable(branch.warnings):
        return f"{text}?"
    return text


def _headline_text(branch: BranchFrame, measure: str) -> str:
    value = branch.measure(measure)
    if measure == "active":
        return percent(value)
    if branch.judgement.outcome.measures[measure].unit:
        return fixed(value, 1)
    return fixed(value, 2)


def _figures(branch: BranchFrame, suppression: float) -> dict[str, str]:
    """Each measure's value under its short name, the most telling first."""
    outcome = branch.judgement.outcome
    first, *others = outcome.headline
    texts = {outcome.column: main_text(branch), first: _headline_text(branch, first)}
    if outcome.effect == "suppression":
        texts["suppression"] = number(suppression)
    texts["energy"] = number(branch.measure("energy"), 2)
    for name in others:
        if name != "order_local" or has_neighbours(branch.scenario, branch.population):
            texts[name] = _headline_text(branch, name)
    if len(branch.scenario.populations) > 1:
        for name in OF_EACH_POPULATION - {outcome.column}:
            texts.pop(name, None)
    return {outcome.brief(name): text for name, text in texts.items()}


def _rows_of_one(branch: BranchFrame) -> list[Row]:
    """The state, and then the measures two to a row."""
    figures = _figures(branch, branch.suppression())
    figures["on"] = percent(branch.measure("time_on"))
    rows = [Row([(branch.words or "measuring", "bold")])]
    for place, (name, value) in enumerate(figures.items()):
        if place % 2 == 0:
            rows.append(Row([]))
        value_width = max(5, PAIR_WIDTH - len(name))
        rows[-1].pieces.extend([(f"{name} ", "dim"), (f"{value:<{value_width}} ", "bold")])
    return rows


def _rows_of_two(relation: str, main: BranchFrame, other: BranchFrame) -> list[Row]:
    """A table with a column for each branch."""

    def row(name: str, theirs: str, ours: str) -> Row:
        return Row([(f"{name:<7}", "dim"), (f"{theirs:<9} ", ""), (ours, "bold")])

    if relation == FORK:
        heading = row("", "A", "B")
        their_figures = _figures(other, other.suppression())
        our_figures = _figures(main, main.suppression())
    else:
        heading = row("", "twin", "this")
        their_figures = _figures(other, 1.0)
        our_figures = _figures(main, main.suppression(other))
    states = row("state", other.brief_words or "-", main.brief_words or "-")
    return [heading, states, *(row(name, their_figures[name], our_figures[name]) for name in our_figures)]


def measure_rows(frame: Frame) -> list[Row]:
    if not frame.main:
        return []
    if frame.other:
        return _rows_of_two(frame.relation, frame.main, frame.other)
    return _rows_of_one(frame.main)


def population_rows(frame: Frame, shown: str, width: int) -> list[Row]:
    """A circuit's table of each population's rate, R and chi. The one whose traces are `shown` stands out."""
    main = frame.main
    if not main or len(frame.scenario.populations) == 1:
        return []
    names = list(frame.scenario.populations)
    name_width = max(1, min(max(map(len, names)), width - FIGURES_WIDTH))
    _, rate_unit = frame.scenario.scales.frequency_unit
    branch = "B" if frame.relation == FORK else ""
    rows = [Row([(f"{branch:<{name_width}}{rate_unit:>5}  R    chi", "dim")])]
    for name in names:
        population = main.of_population(name)
        name_style = "bold underline" if population is main.of_population(shown) else ""
        order = fixed(population.order)
        if population.has_unreliable_order:
            order += "?"
        rate = _rate_text(main.found[f"rate_{name}"])
        chi = fixed(main.found[f"coherence_{name}"])
        label = fitted(name, name_width)
        gap = " " * (name_width - len(label))
        rows.append(Row([(label, name_style), (f"{gap} {rate:>4}  {order:<5}{chi}", "bold")], population=name))
    return rows


def _rate_text(rate: float) -> str:
    """In four characters or fewer, as in "130", "13.4" and ".002"."""
    if rate >= 99.95:
        return fixed(rate, 0)
    if 0 < rate < 0.95:
        return fixed(rate, 3).removeprefix("0")
    return fixed(rate, 1)
