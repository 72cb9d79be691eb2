"""A map of two settings around the live run, or a saved sweep. Enter takes a cell back to the run."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from textual import events
from textual.app import ComposeResult
from textual.screen import Screen

from burst_tui.app import actions
from burst_tui.app.background import MapJob
from burst_tui.app.screens.prompt import Prompt
from burst_tui.app.widgets import bars
from burst_tui.app.widgets.canvas import HEAT_RATE, SLOW_RATE, Budget, Canvas
from burst_tui.app.worker import Notice
from burst_tui.drawing.captions import brief_settings, value_text
from burst_tui.drawing.heat import MARGIN, Heat, draw_heat, room_for
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import fitted
from burst_tui.drawing.text import number
from burst_tui.figures.slices import heat_of, over_seeds, reduced
from engine.live import maps
from engine.live.drafts import around, smaller
from engine.live.frame import Frame
from engine.simulation import theory
from engine.simulation.doubts import from_code
from engine.simulation.outcomes import outcome_of
from engine.simulation.outcomes.base import Outcome
from engine.simulation.summary import decoded
from engine.support.errors import InputError
from engine.support.params import Value
from engine.sweep.grid import Grid, parse_axis
from engine.sweep.points import DIVERGED, INVALID, PENDING
from engine.sweep.sweep import Sweep

MOST_CELLS = 65
HINTS = [("enter", "apply"), ("x y", "axes"), ("X Y", "ranges"), ("v", "measure"), ("o", "open"), ("s", "save")]
HINTS += [("d", "draft"), ("- +", "zoom"), ("←↑↓→", "move")]


class MapScreen(Screen[dict[str, Value] | None]):
    BINDINGS = [  # noqa: RUF012
        ("escape,m", "dismiss(None)"),
        ("q", "app.quit"),
        ("left,h", "move(-1, 0)"),
        ("right,l", "move(1, 0)"),
        ("up,k", "move(0, 1)"),
        ("down,j", "move(0, -1)"),
        ("shift+left,H", "move(-1, 0, True)"),
        ("shift+right,L", "move(1, 0, True)"),
        ("shift+up,K", "move(0, 1, True)"),
        ("shift+down,J", "move(0, -1, True)"),
        ("enter", "apply"),
        ("y", "axis(0)"),
        ("x", "axis(1)"),
        ("Y", "range(0)"),
        ("X", "range(1)"),
        ("minus", "zoom(2)"),
        ("plus,equals_sign", "zoom(0.5)"),
        ("v", "measure"),
        ("d", "draft"),
        ("o", "open"),
        ("s", "save"),
    ]

    def __init__(self, frame: Frame, controller: str, look: Look) -> None:
        super().__init__()
        self.frame, self.controller, self.look = frame, controller, look
        self.parts = {name: Canvas(name) for name in ("header", "plots", "footer")}
        self.measure, self.draft, self.width, self.cursor, self.notice = "suppression", True, 1.0, (0, 0), Notice("")
        self.axes: list[tuple[str, list[Value]]] = []  # up, then across
        self.sweep: Sweep | None = None
        self.chosen: list[tuple[str, list[Value]]] = []  # the axes before any refinement
        self.finished: Sweep | None = None  # the finest round that is complete
        self.job: MapJob | None = None
        self.saved: Any = None
        self.outcome: Outcome = outcome_of(frame.scenario)  # of the map that is shown
        self._shown, self._budget, self._refined_for = -1, Budget(0), (0, 0)

    def compose(self) -> ComposeResult:
        yield from self.parts.values()

    def on_mount(self) -> None:
        self.set_interval(0.5 if self.look.sweeping else 0.25, self._tick)
        self._attempt(self._begin)

    def _begin(self) -> None:
        self.scenario = around(self.frame.scenario, self.frame.step, self.controller)
        self.keys = maps.candidates(self.scenario, self.controller)
        self._start([(key, maps.values_around(self.scenario, key)) for key in self.keys[:2]])

    def on_unmount(self) -> None:
        if self.job:
            self.job.cancel()

    def on_resize(self) -> None:
        self.call_after_refresh(self.redraw)

    def _attempt(self, work: Callable[[], str | None]) -> None:
        try:
            self.notice = Notice(work() or "")
        except InputError as error:
            self.notice = Notice(str(error), is_error=True)
        self.redraw()

    def _start(self, axes: list[tuple[str, list[Value]]]) -> None:
        if axes[0][0] == axes[1][0]:
            raise InputError("The two axes need different keys.")
        scenario = smaller(self.scenario) if self.draft else self.scenario
        axes = [(key, [v for v in values if self._valid(key, v)] or values) for key, values in axes]
        sweep = Sweep(Grid(scenario, dict(axes)))
        self.on_unmount()
        self.chosen, self.finished, self.saved = axes, None, None
        self.outcome = outcome_of(scenario)
        self._compute(sweep, maps.coarse_to_fine(*sweep.grid.shape[:2]))
        y, x = (int(np.abs(np.array(values) - scenario[key]).argmin()) for key, values in axes)
        self.cursor = (x, y)

    def _compute(self, sweep: Sweep, order: list[int] | None) -> None:
        self.axes, self.sweep, self._refined_for = list(sweep.grid.axes.items()), sweep, (0, 0)
        multipliers = theory.over_grid(sweep.grid.scenario, sweep.grid.axes)
        self.stable = None if multipliers is None else multipliers < 1
        self.job = MapJob(sweep, order, maps.CELLS + 2)

    def _refine(self) -> None:
        """Once a round is complete, start a finer one for as long as the screen can show it."""
        if not self.sweep or self.saved is not None or (self.sweep.status == PENDING).any():
            return
        width, height = room_for(self.parts["plots"].picture, self.measure)
        dots = (height * (1 + self.look.has_colour_maps), width)
        self.finished, tried, self._refined_for = self.sweep, self._refined_for, dots
        if dots != tried and (finer := maps.refined(self.sweep, dots)):
            cell = self._cell()
            self._compute(finer, None)
            y, x = (values.index(cell[key]) for key, values in self.axes)
            self.cursor, self._shown = (x, y), -1

    def _valid(self, key: str, value: Value) -> bool:
        try:
            self.scenario.with_values({key: value})
        except InputError:
            return False
        return True

    def _values(self, measure: str) -> np.ndarray:
        if self.saved is not None:
            return over_seeds(self.saved, measure)
        assert self.sweep
        return self.sweep.measure(measure)[..., 0]

    def _status(self) -> np.ndarray:
        if self.saved is not None:
            return np.asarray(self.saved["status"].values.max(axis=-1))
        assert self.sweep
        return self.sweep.status.reshape(self.sweep.grid.shape[:2]).copy()

    def _heat(self) -> Heat:
        if self.saved is not None:
            return heat_of(self.saved, self.measure, self.outcome)
        (y_key, y), (x_key, x) = self.axes
        status = self._status()
        names = (self.measure, "warnings", "pattern")
        values, warnings, patterns = (maps.filled(self._values(name), status != PENDING) for name in names)
        failed, doubted = status == DIVERGED, warnings > 0
        return Heat(values, x, y, x_key, y_key, self.measure, failed, self.stable, doubted, patterns, self.outcome)

    def _measures(self) -> list[str]:
        """Those that the map can show, in turn."""
        first, *others = self.outcome.headline
        return ["suppression", "order", first, "state", "energy", *others]

    def _cell(self) -> dict[str, Value]:
        return {key: values[place] for (key, values), place in zip(self.axes, self.cursor[::-1], strict=True)}

    def _warnings(self, place: tuple[int, int]) -> str:
        if self.saved is None:
            return " ".join(from_code(self._values("warnings")[place]))
        return str(max(self.saved["warnings"].values[place], key=len)) if "warnings" in self.saved else ""

    def _reading(self) -> Notice:
        if self.job and self.job.error:
            return Notice(self.job.error, is_error=True)
        place = self.cursor[::-1]
        cell = brief_settings(self.frame.scenario, self._cell())
        outcome = self.outcome
        names = [name for name in outcome.measures if self.saved is None or name in self.saved]
        found = {name: float(self._values(name)[place]) for name in names}
        state, pattern = (decoded(name, np.array(self._values(name)[place])).item() for name in ("state", "pattern"))
        figures = [f"{outcome.brief(name)} {number(found[name], 2)}" for name in self._measures() if name in found]
        words = outcome.describe(state, pattern, found) if state else ""
        known = "  ".join([words, *figures, self._warnings(place)])
        unknown = {PENDING: "still to come", DIVERGED: "diverged", INVALID: "these settings do not go together"}
        return Notice(f"{cell}:  {unknown.get(int(self._status()[place]), known.strip())}")

    def _tick(self) -> None:
        if (
            self.axes
            and self.is_current
            and not self._budget.is_spent
            and (self._status() != PENDING).sum() + bool(self.job and self.job.error) != self._shown
        ):
            self.redraw()
        self._refine()

    def redraw(self) -> None:
        header, plots = self.parts["header"].blank(), self.parts["plots"].blank()
        title, progress = "Map", ""
        if self.axes:
            status = self._status()
            self._shown = int((status != PENDING).sum()) + bool(self.job and self.job.error)
            progress = f"{(status != PENDING).sum()} of {status.size} cells "
            draw_heat(plots, self._heat(), self.look, self.cursor)
        if self.saved is not None:
            title = f"Saved map · {self.saved.attrs.get('title', '')}"
        elif self.sweep:
            mapped = self.sweep.grid.scenario
            subject = f"{mapped.size} neurons" if self.outcome.has_neurons else mapped.model.title
            title = f"Map of {self.controller} · {'DRAFT with ' if mapped.size < self.scenario.size else ''}{subject}"
        header.text(0, 0, f" {fitted(title, header.width - len(progress) - 2)}".ljust(header.width), "reverse")
        header.right(header.width, 0, progress, "bold reverse")
        notice = self.notice if self.notice.text or not self.axes else self._reading()
        footer = bars.draw_footer(self.parts["footer"].blank(), notice, HINTS, [("esc", "back")])
        sent = sum(part.show(each) for part, each in zip(self.parts.values(), (header, plots, footer), strict=True))
        self._budget.spend(sent, SLOW_RATE if self.look.sweeping else HEAT_RATE)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return bool(self.axes) or action in ("dismiss", "open")

    def _go_to(self, x: int, y: int) -> None:
        self.cursor = (max(0, min(x, len(self.axes[1][1]) - 1)), max(0, min(y, len(self.axes[0][1]) - 1)))
        self._attempt(lambda: None)

    def action_move(self, across: int, up: int, finely: bool = False) -> None:
        """An arrow goes as far after a refinement as before it."""
        if not finely and self.saved is None:
            rows, columns = (
                (len(now) - 1) // max(1, len(first) - 1)
                for (_, now), (_, first) in zip(self.axes, self.chosen, strict=True)
            )
            across, up = across * columns, up * rows
        self._go_to(self.cursor[0] + across, self.cursor[1] + up)

    def on_click(self, event: events.Click) -> None:
        plots = self.parts["plots"]
        (width, height), (x, y) = room_for(plots.picture, self.measure), event.screen_offset - plots.region.offset
        if self.axes and 0 <= x - MARGIN < width and 0 < y <= height:
            rows, columns = (len(values) for _, values in self.axes)
            self._go_to(int((x - MARGIN + 0.5) * columns / width), int((height - y + 0.5) * rows / height))

    def action_apply(self) -> None:
        cell = self._cell()
        switches = {f"{key.rpartition('.')[0]}.enabled": True for key in cell if key.startswith("control.")}
        switches |= {"control.enabled": True} if switches else {}
        self.dismiss(
            cell | {key: on for key, on in switches.items() if not self.frame.values.get(key) and key not in cell}
        )

    def action_measure(self) -> None:
        names = self._measures()
        place = names.index(self.measure) if self.measure in names else -1
        self.measure = names[(place + 1) % len(names)]
        self._attempt(lambda: None)

    def _live_axes(self) -> list[tuple[str, list[Value]]]:
        if not self.sweep:
            raise InputError("This scenario has no map of its own.")
        return list(self.chosen)

    def action_axis(self, which: int) -> None:
        def work() -> None:
            axes = self._live_axes()
            keys = [key for key in self.keys if key != axes[1 - which][0]]
            key = keys[(keys.index(axes[which][0]) + 1) % len(keys) if axes[which][0] in keys else 0]
            axes[which] = key, maps.values_around(self.scenario, key, self.width)
            self._start(axes)

        self._attempt(work)

    def action_range(self, which: int) -> None:
        def work(text: str) -> str:
            axes = self._live_axes()
            key, values, note = parse_axis(self.scenario, text)
            if not (self.scenario.params[key].numeric and self.scenario.params[key].live) or len(values) > MOST_CELLS:
                raise InputError(f"An axis here takes up to {MOST_CELLS} values of a number that can change mid-run.")
            axes[which] = key, values
            self._start(axes)
            return note

        key, values = (self.chosen or self.axes)[which]
        self._ask("KEY=START:STOP:COUNT", f"{key}={value_text(values[0])}:{value_text(values[-1])}:{len(values)}", work)

    def action_zoom(self, factor: float) -> None:
        self.width = max(1 / 16, min(self.width * factor, 16))
        self._attempt(
            lambda: self._start(
                [(key, maps.values_around(self.scenario, key, self.width)) for key, _ in self._live_axes()]
            )
        )

    def action_draft(self) -> None:
        self.draft = not self.draft
        self._attempt(lambda: self._start(self._live_axes()))

    def _ask(self, question: str, initial: str, work: Callable[[str], str | None]) -> None:
        self.app.push_screen(
            Prompt(question, initial), lambda text: self._attempt(lambda: work(text)) if text else None
        )

    def action_open(self) -> None:
        def work(text: str) -> None:
            from engine.results.contents import outcome_in
            from engine.results.reading import open_result

            dataset = open_result(Path(os.path.expanduser(text)))
            dataset = reduced(dataset, {}, self.measure) if dataset.attrs["kind"] == "sweep" else dataset
            if len(keys := dataset.attrs.get("axes", "").split()) != 2:
                raise InputError(f"{text} is not a sweep over two keys. `burst-tui plot` draws it.")
            self.on_unmount()
            self.saved, self.job, self.cursor = dataset, None, (0, 0)
            self.outcome = outcome_in(dataset)
            self.axes = [(key, dataset[key].values.tolist()) for key in keys]

        newest = max((path for path in Path().glob("*.nc") if path.is_file()), key=os.path.getmtime, default="")
        self._ask("Open a saved sweep (.nc or .csv)", str(newest), work)

    def action_save(self) -> None:
        def work() -> str:
            from engine.results.datasets import sweep_dataset
            from engine.results.netcdf import write_netcdf

            if self.saved is not None or not self.sweep:
                return "This map is in a file already."
            write_netcdf(path := actions.stamped("map", ".nc"), sweep_dataset(self.finished or self.sweep))
            return f"Saved the map to {path}"

        self._attempt(work)
