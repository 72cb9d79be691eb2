"""A circuit's populations and projections, and where it is sensed and stimulated.

Each population has a row, and a wire that leaves that row and passes those that it projects to.
"""

from __future__ import annotations

from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.text import number
from engine.scenario.parts import CONDUCTANCE, Projection
from engine.scenario.scenario import Scenario
from engine.support.params import Values

SENSED = "◉"
STIMULATED = "↯"
SOURCE = "●"
EXCITES = "+"
INHIBITS = "−"
ACTS = "◦"  # in both ways, or through a receptor whose effect is not known
OWN_SOURCE = {EXCITES: "⊕", INHIBITS: "⊖"}  # of a wire that also ends on its own population
NAMES_LEFT = 4
RATE_WIDTH = 9
WIDEST_WIRE = 4


def _sign(scenario: Scenario, values: Values, projection: Projection) -> str:
    """A conductance excites if it pulls the voltage far enough up from its usual level."""
    if projection.receptor != CONDUCTANCE:
        return ACTS
    target = scenario.populations[projection.target]
    halfway_to_spike = (target.scales.level + target.spike_level) / 2
    return EXCITES if values[f"{projection.table}.reversal"] > halfway_to_spike else INHIBITS


def _signs(scenario: Scenario, values: Values) -> dict[tuple[str, str], str]:
    """By source and target. A projection without strength is left out."""
    signs: dict[tuple[str, str], str] = {}
    for each in scenario.projections.values():
        if values[each.strength_key]:
            sign = _sign(scenario, values, each)
            if signs.setdefault((each.source, each.target), sign) != sign:
                signs[each.source, each.target] = ACTS
    return signs


def _legend(signs: set[str], width: int) -> list[str]:
    meanings = {EXCITES: "excites", INHIBITS: "inhibits", ACTS: "acts on"}
    phrases = [f"{SENSED} sensed", f"{STIMULATED} stimulated"]
    phrases += [f"{sign} {meaning}" for sign, meaning in meanings.items() if sign in signs]
    lines = [""]
    for phrase in phrases:
        if len(lines[-1]) + len(phrase) > width:
            lines.append("")
        lines[-1] += f"{phrase} "
    return lines


def diagram_size(scenario: Scenario, width: int) -> tuple[int, int]:
    """The fewest columns that it needs, and its rows at some width."""
    names = scenario.populations
    legend = _legend(set(_signs(scenario, scenario.values).values()), width - 1)
    return NAMES_LEFT + max(map(len, names)) + len(names), 1 + len(names) + len(legend)


def draw_diagram(picture: Picture, scene: Scene) -> None:
    scenario = scene.branch.scenario
    values = scenario.values_at(scene.frame.step)
    names = list(scenario.populations)
    signs = _signs(scenario, values)
    stimulated = {scenario.stimulated_by(each).name for each in scenario.ever_enabled(scenario.controllers)}
    legend = _legend(set(signs.values()), picture.width - 1)
    name_width = min(max(map(len, names)), picture.width - NAMES_LEFT - len(names))
    left = min(NAMES_LEFT + name_width + 1, picture.width - len(names))
    has_rates = left + 2 * len(names) + RATE_WIDTH <= picture.width
    wire_width = max(1, min(WIDEST_WIRE, (picture.width - 1 - left - RATE_WIDTH * has_rates) // len(names)))
    row_height = 2 if picture.height > 2 * len(names) + len(legend) else 1
    y_of = {name: row_height * (place + 1) for place, name in enumerate(names)}
    x_of = {name: left + wire_width * (place + 1) - 1 for place, name in enumerate(names)}

    picture.heading("Circuit", ["each wire starts at its round end", "wires start at ●"])
    for name, y in y_of.items():
        if name == scenario.recorded.name:
            picture.text(1, y, SENSED, "bold")
        if name in stimulated:
            picture.text(2, y, STIMULATED, f"bold {scene.look.current}")
        picture.text(NAMES_LEFT, y, fitted(name, name_width), "bold" if name == scene.shown.population.name else "")
        reach = max(x_of[source] for source in names if source == name or (source, name) in signs)
        picture.text(left, y, "·" * (reach - left), "dim")
        if has_rates:
            _, unit = scenario.scales.frequency_unit
            rate = f"{number(scene.branch.found[f'rate_{name}'], 2)} {unit}"
            picture.right_aligned(left + wire_width * len(names) + RATE_WIDTH - 1, y, rate, "dim")
    for source, x in x_of.items():
        ends = {y_of[target]: sign for (start, target), sign in signs.items() if start == source}
        own_row = y_of[source]
        for y in range(min([own_row, *ends]), max([own_row, *ends]) + 1):
            picture.text(x, y, ends.get(y, "│"), "bold" if y in ends else "")
        picture.text(x, own_row, OWN_SOURCE.get(ends.get(own_row, ""), SOURCE), scene.look.field)
    for y, line in enumerate(legend, row_height * (len(names) + 1)):
        picture.text(1, y, line, "dim")
