"""The views of a live run. With a fork or a twin, each shows the two branches side by side."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from burst_tui.drawing import time_base, time_views
from burst_tui.drawing.captions import time_scale
from burst_tui.drawing.chart import Pane, draw_panes
from burst_tui.drawing.diagram import draw_diagram
from burst_tui.drawing.headline import branch_heading
from burst_tui.drawing.measures import draw_measures
from burst_tui.drawing.panes import ChartMaker, panes_of
from burst_tui.drawing.phases import draw_circle, draw_sheet
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.regions import draw_regions
from burst_tui.drawing.scene import HOME, Scene
from burst_tui.drawing.spectrum import draw_spectrum
from engine.live.branch_frame import has_sheet
from engine.scenario.scenario import Scenario
from engine.simulation.judging.outcomes import outcome_of

MEASURES = "measures"


def has_neurons(scenario: Scenario) -> bool:
    return outcome_of(scenario).has_neurons


def has_several_populations(scenario: Scenario) -> bool:
    return len(scenario.populations) > 1


def _has_regions(scenario: Scenario) -> bool:
    return bool(scenario.recorded.regions)


def _has_several_fields(scenario: Scenario) -> bool:
    return has_several_populations(scenario) or len(time_views.named_fields(scenario)) > 1


@dataclass(frozen=True, kw_only=True)
class View:
    meaning: str
    applies: Callable[[Scenario], bool] = lambda scenario: True
    is_heat: bool = False  # Its colours change in every frame, which takes many bytes.
    least_width: int = 0  # The panel gives way if it would leave fewer columns.


@dataclass(frozen=True, kw_only=True)
class TimeView(View):
    """Charts against time. `column_time` is its time base before any zoom."""

    charts: ChartMaker
    column_time: Callable[[Scene], float] = lambda scene: time_base.story_column(scene.frame.scenario)
    has_close_up: bool = False


@dataclass(frozen=True, kw_only=True)
class Still(View):
    """A picture of the present, with no time axis."""

    draw: Callable[[Picture, Scene], None]
    is_of_one_branch: bool = True  # If not, it shows both branches itself.


VIEWS: dict[str, TimeView | Still] = {
    HOME: TimeView(
        meaning="the neurons, their mean field, the outcome and the control current",
        charts=time_views.home,
        has_close_up=True,
    ),
    "space-time": TimeView(
        meaning="each neuron's phase against time",
        applies=has_neurons,
        is_heat=True,
        charts=time_views.space_time,
        column_time=lambda scene: time_base.neuron_cycle(scene.shown) / 7,
    ),
    "sheet": Still(meaning="the lattice, coloured by phase", applies=has_sheet, is_heat=True, draw=draw_sheet),
    "region-time": TimeView(
        meaning="R in each region against time", applies=_has_regions, is_heat=True, charts=time_views.region_time
    ),
    "raster": TimeView(
        meaning="the events of more neurons",
        applies=has_neurons,
        charts=time_views.raster,
        column_time=lambda scene: time_base.usual_cycle(scene.frame.scenario) / 5,
        has_close_up=True,
    ),
    "neurons": TimeView(
        meaning="the voltages of three neurons",
        applies=has_neurons,
        charts=time_views.neurons,
        column_time=lambda scene: time_base.neuron_cycle(scene.shown) / 10,
    ),
    "phases": Still(meaning="the neurons on the circle of their cycle", applies=has_neurons, draw=draw_circle),
    "spectrum": Still(meaning="the mean field's spectrum", draw=draw_spectrum),
    "band": TimeView(
        meaning="the mean field's power in the band",
        applies=time_views.has_band_of_its_own,
        charts=time_views.band,
        has_close_up=True,
    ),
    "regions": Still(meaning="R in each region now, by name", applies=_has_regions, draw=draw_regions, least_width=80),
    "populations": TimeView(
        meaning="the mean field of each population",
        applies=_has_several_fields,
        charts=time_views.populations,
        has_close_up=True,
    ),
    "circuit": Still(
        meaning="the populations and their projections", applies=has_several_populations, draw=draw_diagram
    ),
    MEASURES: Still(meaning="the measures, explained", draw=draw_measures, is_of_one_branch=False, least_width=80),
}


def available(scenario: Scenario) -> list[str]:
    """The names of the views that apply."""
    return [name for name, view in VIEWS.items() if view.applies(scenario)]


def draw_view(picture: Picture, scene: Scene) -> list[Pane]:
    """Returns the panes, if the view has a time axis."""
    view = VIEWS[scene.viewpoint.view]
    if isinstance(view, Still) and not view.is_of_one_branch:
        view.draw(picture, scene)
        return []
    scenes = scene.of_each_branch
    heading_rows = len(scenes) - 1
    body = Picture(picture.width, picture.height - heading_rows)
    panes: list[Pane] = []
    if isinstance(view, Still):
        lefts = _draw_side_by_side(body, view, scenes)
    else:
        panes_by_branch = _draw_against_time(body, view, scene)
        panes = [pane for own in panes_by_branch for pane in own]
        lefts = [own[0].left for own in panes_by_branch]
    picture.paste(0, heading_rows, body)
    if heading_rows:
        for each, left, right in zip(scenes, lefts, [*lefts[1:], picture.width], strict=False):
            picture.fullest(left, 0, branch_heading(scene.frame, each.branch, scene.look), right - left - 1)
    return panes


def _draw_side_by_side(picture: Picture, view: Still, scenes: list[Scene]) -> list[int]:
    """Returns the column at which each branch's text starts."""
    width = picture.width // len(scenes)
    for place, scene in enumerate(scenes):
        own = Picture(width, picture.height)
        view.draw(own, scene)
        picture.paste(place * width, 0, own)
    return [place * width + 1 for place in range(len(scenes))]


def _draw_against_time(picture: Picture, view: TimeView, scene: Scene) -> list[list[Pane]]:
    scenario = scene.frame.scenario
    column_time = view.column_time(scene)
    branches = panes_of(scene, (picture.width, picture.height), view.charts, column_time, view.has_close_up)
    if branches:
        factor, unit = time_scale(scenario.scales)
        draw_panes(picture, [pane for own in branches for pane in own], factor, unit or "time", scene.look)
    return branches
