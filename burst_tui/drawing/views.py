"""The views of a live run: which there are, which time they show, and what the user has chosen."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from burst_tui.drawing import stills, time_views
from burst_tui.drawing.axes import WideningAxes
from burst_tui.drawing.chart import MARGIN, Chart, body_columns, draw_charts
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.plotter import Plotter
from burst_tui.drawing.scene import Scene
from burst_tui.drawing.series import Window
from burst_tui.drawing.text import time_scale
from burst_tui.drawing.timeline import event_marks
from engine.live.branch_frame import has_sheet
from engine.live.frame import Frame
from engine.live.history import ROWS
from engine.scenario.scenario import STORY_SECONDS, Scenario
from engine.simulation.judging.outcomes import outcome_of

DOTS_A_PERIOD = 5  # A view shows its whole story only if that leaves each period so many dots.
STRIPE_COLUMNS = 6  # Space-time aims at so many columns to a period,
STRIPE_SECONDS = 3  # and keeps a stripe on the screen for at least so long.
SPARE_EVENTS = 4  # of those that the raster keeps of each neuron
DRIVEN_SPEEDUP = 2.5  # In a circuit, the other populations can drive a cell to fire so many times as fast as usual.
FEWEST_ROWS = 8  # of the trace, at the deepest zoom


def _has_neurons(scenario: Scenario) -> bool:
    return outcome_of(scenario).has_neurons


def _has_regions(scenario: Scenario) -> bool:
    return bool(scenario.recorded.regions)


def _has_several_fields(scenario: Scenario) -> bool:
    return len(scenario.populations) > 1 or len(time_views.named_fields(scenario)) > 1


def _story_span(scene: Scene, columns: int) -> float:
    """The whole story, or as much of it as resolves the rhythm, but at least half. It is alike for all populations."""
    scenario = scene.frame.scenario
    story = STORY_SECONDS * scenario.pace
    resolved = columns * scene.look.glyphs.across * scenario.scales.period / DOTS_A_PERIOD
    on_record = ROWS * scene.shown.trace.row_spacing
    return min(max(story / 2, min(story, resolved)), on_record)


def _close_up(scene: Scene, columns: int, period: float, dots_a_period: float) -> float:
    return min(_story_span(scene, columns), columns * scene.look.glyphs.across * period / dots_a_period)


def _time_of_kept_events(scene: Scene, period: float) -> float:
    """How far back the neurons' events are known."""
    time = (scene.shown.raster.shape[1] - SPARE_EVENTS) * period
    if len(scene.frame.scenario.populations) > 1:
        return time / DRIVEN_SPEEDUP
    return time


def _space_time_span(scene: Scene, columns: int) -> float:
    scenario = scene.shown.scenario
    period = scene.shown.population.scales.period
    wanted = max(columns * period / STRIPE_COLUMNS, STRIPE_SECONDS * scenario.pace)
    return min(wanted, _time_of_kept_events(scene, period))


def _raster_span(scene: Scene, columns: int) -> float:
    scenario = scene.frame.scenario
    fastest = min(each.scales.period for each in scenario.populations.values())
    span = _close_up(scene, columns, fastest, dots_a_period=5)
    if len(scenario.populations) > 1:
        return min(span, _time_of_kept_events(scene, fastest))
    return span


def _neurons_span(scene: Scene, columns: int) -> float:
    return _close_up(scene, columns, scene.shown.scenario.scales.period, dots_a_period=14)


def _populations_span(scene: Scene, columns: int) -> float:
    return _close_up(scene, columns, scene.frame.scenario.scales.period, dots_a_period=4)


@dataclass(frozen=True, kw_only=True)
class View:
    meaning: str
    applies: Callable[[Scenario], bool] = lambda scenario: True
    is_heat: bool = False  # Its colours change in every frame, which takes many bytes.


@dataclass(frozen=True, kw_only=True)
class TimeView(View):
    """Charts against time."""

    charts: Callable[[Plotter, int], list[Chart]]  # for a picture of so many rows
    span: Callable[[Scene, int], float] = _story_span  # the time that so many columns show before any zoom


@dataclass(frozen=True, kw_only=True)
class Still(View):
    """A picture of the present, with no time axis."""

    draw: Callable[[Picture, Scene], None]


PLAIN_VIEW = "traces"
VIEWS: dict[str, TimeView | Still] = {
    PLAIN_VIEW: TimeView(meaning="the mean field, the outcome and the control current", charts=time_views.traces),
    "space-time": TimeView(
        meaning="each neuron's phase against time",
        applies=_has_neurons,
        is_heat=True,
        charts=time_views.space_time,
        span=_space_time_span,
    ),
    "sheet": Still(meaning="the lattice, coloured by phase", applies=has_sheet, is_heat=True, draw=stills.draw_sheet),
    "region-time": TimeView(
        meaning="R in each region against time", applies=_has_regions, is_heat=True, charts=time_views.region_time
    ),
    "raster": TimeView(
        meaning="the events of a sample of neurons", applies=_has_neurons, charts=time_views.raster, span=_raster_span
    ),
    "neurons": TimeView(
        meaning="three single neurons", applies=_has_neurons, charts=time_views.neurons, span=_neurons_span
    ),
    "phases": Still(meaning="the phase circle", applies=_has_neurons, draw=stills.draw_phases),
    "spectrum": Still(meaning="the mean field's spectrum", draw=stills.draw_spectrum),
    "regions": Still(meaning="R in each region now, by name", applies=_has_regions, draw=stills.draw_regions),
    "populations": TimeView(
        meaning="the mean field of each population",
        applies=_has_several_fields,
        charts=time_views.populations,
        span=_populations_span,
    ),
}


def available(scenario: Scenario) -> list[str]:
    """The names of the views that apply."""
    return [name for name, view in VIEWS.items() if view.applies(scenario)]


@dataclass
class Viewpoint:
    """What the user has chosen to see."""

    view: str = PLAIN_VIEW
    population: str = ""  # In a circuit, the one whose traces are shown. Empty stands for the recorded one.
    zoom: int = 0  # Each step up halves the time in view.
    page: int = 0
    axes: WideningAxes = field(default_factory=WideningAxes)


def draw_view(picture: Picture, frame: Frame, viewpoint: Viewpoint, cursor: float | None, look: Look) -> Window | None:
    """Returns the time in view, if there is a time axis. A zoom deeper than the trace allows is taken back."""
    if not frame.main or picture.width < MARGIN + 3 or picture.height < 1:
        return None
    shown = frame.main.of_population(viewpoint.population)
    scene = Scene(frame, frame.main, shown, viewpoint.axes, viewpoint.page, look)
    view = VIEWS[viewpoint.view]
    if isinstance(view, Still):
        view.draw(picture, scene)
        return None

    columns = body_columns(picture)
    span = view.span(scene, columns)
    least_span = FEWEST_ROWS * shown.trace.row_spacing
    deepest_zoom = max(0, math.ceil(math.log2(span / least_span)))
    viewpoint.zoom = min(viewpoint.zoom, deepest_zoom)
    window = Window.ending(shown.end, max(span / 2.0**viewpoint.zoom, least_span), columns)
    window = replace(window, marks=event_marks(frame.scenario))
    if cursor is not None:
        window = _with_cursor(window, cursor)
        look = replace(look, sweeping=False)

    factor, unit = time_scale(frame.scenario.scales)
    draw_charts(picture, view.charts(Plotter(scene, window), picture.height), window, factor, unit, look)
    return window


def _with_cursor(window: Window, cursor: float) -> Window:
    """The window goes back in leaps of half its width until the cursor is in it."""
    leap = window.columns // 2 + 1
    leaps = max(0, math.ceil(-window.column(cursor) / leap))
    return replace(window, start=max(0, window.start - leaps * leap), cursor=cursor)
