"""The experts' measures, each with a sentence that explains it."""

from __future__ import annotations

import math
import textwrap

from burst_tui.drawing.captions import branch_names, clock, plain_unit
from burst_tui.drawing.picture import Picture, Piece
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.text import fixed, number, percent
from engine.live.branch_frame import BranchFrame
from engine.simulation.judging.observers import observers_of
from engine.simulation.judging.observers.local_order import has_neighbours

SHARES = ("active", "time_on", "time_stimulated", "firing_kept", "band_moved")
NAME_WIDTH = 21
VALUE_WIDTH = 8
Line = list[Piece]


def value_of(branch: BranchFrame, name: str) -> str:
    """A measure without its unit, and with a question mark if it is an R that cannot be trusted."""
    value = branch.measure(name)
    if name in SHARES:
        return percent(value)
    if name == "suppression" or branch.judgement.outcome.measures[name].unit:
        return number(value, 2 if name in ("energy", "band_power") else 3)
    is_doubted = name == "order" and any(each.kind == "unreliable" for each in branch.warnings)
    return fixed(value) + "?" * is_doubted


def _listed(branch: BranchFrame) -> list[str]:
    """Those that apply to the system, even while they are unknown, so that the list stands still."""
    scenario = branch.scenario
    measured = {name for observer in observers_of(scenario) for name in observer.measures}
    if not has_neighbours(scenario, branch.population):
        measured.discard("order_local")
    return [name for name in branch.judgement.outcome.terms if name in measured]


def _row(name: str, values: list[str], sentence: str, width: int) -> list[Line]:
    """The sentence stands beside the figures or, in a narrow picture, under them."""
    figures = [(f"{name:<{NAME_WIDTH}}", "bold"), ("".join(f"{value:<{VALUE_WIDTH}}" for value in values), "")]
    indent = sum(len(text) for text, _ in figures)
    if width - indent < 30:
        return [figures, *([(f"  {line}", "dim")] for line in textwrap.wrap(sentence, max(1, width - 2)))]
    first, *others = textwrap.wrap(sentence, width - indent) or [""]
    return [[*figures, (first, "dim")], *([(" " * indent + line, "dim")] for line in others)]


def _entries(scene: Scene, width: int) -> list[list[Line]]:
    """An entry's lines stay on one page."""
    main = scene.branch
    scenario = main.scenario
    outcome = main.judgement.outcome
    branches = [each.branch for each in scene.of_each_branch]
    entries = [
        [[(line, scene.look.alarm)] for line in textwrap.wrap(f"! {warning.sentence}", width)]
        for warning in main.warnings
    ]
    if len(branches) > 1:
        entries.append(_row("", list(branch_names(scene.frame)), "", width))
    for name in _listed(main):
        sentence = outcome.terms[name]
        if unit := outcome.measures[name].unit_in(scenario):
            sentence = f"{plain_unit(unit)}. {sentence}"
        entries.append(_row(outcome.label(name), [value_of(each, name) for each in branches], sentence, width))
    _, unit = scenario.scales.frequency_unit
    for name in filter(None, scenario.populations):
        population = main.of_population(name)
        order = fixed(population.order) + "?" * population.has_unreliable_order
        sentence = f"{unit}. Its R is {order}, and its chi {fixed(main.found[f'coherence_{name}'])}."
        entries.append(
            _row(f"rate of {name} ", [number(each.found[f"rate_{name}"]) for each in branches], sentence, width)
        )
    if not math.isnan(multiplier := scene.frame.multiplier):
        sentence = "Under 1, theory says that act_and_wait keeps the neurons out of step."
        entries.append(_row("theory's multiplier", [*[""] * (len(branches) - 1), number(multiplier)], sentence, width))
    return entries


def draw_measures(picture: Picture, scene: Scene) -> None:
    pages: list[list[Line]] = [[]]
    for entry in _entries(scene, max(1, picture.width - 2)):
        if pages[-1] and len(pages[-1]) + len(entry) >= picture.height:
            pages.append([])
        pages[-1] += entry
    page = scene.viewpoint.page % len(pages)
    stretch = f"over the last {clock(scene.branch.scenario, scene.branch.length)}"
    paging = f"page {page + 1} of {len(pages)}, pgdn turns · " if len(pages) > 1 else ""
    picture.heading("Measures", [f"{stretch} · {paging}# goes back", f"{paging}# goes back"])
    for y, line in enumerate(pages[page], 1):
        picture.pieces(1, y, line)
