"""A map of two settings around the live run, or a saved sweep. Enter takes a cell back to the run."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from textual import events

from burst_tui.app.canvas import DrawnScreen
from burst_tui.app.map_sources import ACROSS, UP, Axis, ComputedMap, SavedMap
from burst_tui.app.notices import Notice
from burst_tui.app.parts.footer import draw_hints
from burst_tui.app.parts.header import draw_title_bar
from burst_tui.app.parts.map_plot import MapPlot
from burst_tui.app.parts.messages import draw_lines, notice_lines
from burst_tui.app.screens.prompt import ask
from burst_tui.drawing.captions import brief_settings, value_text
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture
from engine.live import maps
from engine.live.drafts import around
from engine.live.frame import Frame
from engine.scenario.scenario import Scenario
from engine.support.errors import InputError
from engine.support.params import Values
from engine.sweep.grid import parse_axis
from engine.sweep.points import PENDING

MOST_TYPED_CELLS = 65
MOST_WIDENING = 16
NOTE_ROWS = 3
HINTS = [
    ("enter", "apply"),
    ("x y", "axes"),
    ("X Y", "ranges"),
    ("v", "measure"),
    ("o", "open"),
    ("s", "save"),
    ("d", "draft"),
    ("- +", "zoom"),
    ("←↑↓→", "move"),
]


class MapScreen(DrawnScreen[Values | None]):
    """It closes with the change that applies the chosen cell to the live run, or with None."""

    BINDINGS = [  # noqa: RUF012
        ("escape,m", "dismiss(None)"),
        ("q", "app.quit"),
        ("left,h", "move(0, -1)"),
        ("right,l", "move(0, 1)"),
        ("up,k", "move(1, 0)"),
        ("down,j", "move(-1, 0)"),
        ("shift+left,H", "move(0, -1, True)"),
        ("shift+right,L", "move(0, 1, True)"),
        ("shift+up,K", "move(1, 0, True)"),
        ("shift+down,J", "move(-1, 0, True)"),
        ("enter", "apply"),
        ("y", f"next_key({UP})"),
        ("x", f"next_key({ACROSS})"),
        ("Y", f"type_range({UP})"),
        ("X", f"type_range({ACROSS})"),
        ("minus", "widen(2)"),
        ("plus,equals_sign", "widen(0.5)"),
        ("v", "next_measure"),
        ("d", "toggle_draft"),
        ("o", "open"),
        ("s", "save"),
    ]

    def __init__(self, frame: Frame, controller: str, look: Look) -> None:
        super().__init__(look)
        self.shows_heat = True
        self.plots = MapPlot(look)
        self._frame = frame
        self._controller = controller
        self._scenario: Scenario = frame.scenario  # of which each cell is a variation
        self._own_map: ComputedMap | None = None  # It stays while a saved one is shown, and gives its axes.
        self._is_draft = True
        self._widening = 1.0
        self._notice = Notice("")
        self._drawn_progress: tuple[str, str] | None = None

    def on_mount(self) -> None:
        self.set_interval(0.5 if self.look.is_slow_line else 0.25, self._tick)
        self._attempt(self._compute_first_map)

    def on_unmount(self) -> None:
        self._stop_computing()

    def _attempt(self, work: Callable[[], str | None]) -> None:
        """Do something, and show what it says or why it was refused."""
        try:
            self._notice = Notice(work() or "")
        except InputError as error:
            self._notice = Notice(str(error), is_error=True)
        self.redraw()

    # Computing

    def _compute_first_map(self) -> None:
        self._scenario = around(self._frame.scenario, self._frame.step, self._controller)
        first_two = maps.candidates(self._scenario, self._controller)[:2]
        self._compute([self._axis_around(key) for key in first_two])

    def _axis_around(self, key: str) -> Axis:
        return Axis(key, maps.values_around(self._scenario, key, self._widening))

    def _own_axes(self) -> list[Axis]:
        if not self._own_map:
            raise InputError("This scenario has no map of its own.")
        return list(self._own_map.chosen_axes)

    def _compute(self, axes: list[Axis]) -> None:
        """If these axes are refused, the old map goes on."""
        new_map = ComputedMap(self._scenario, self._controller, axes, self._is_draft)
        self._stop_computing()
        self._own_map = new_map
        self.plots.set_source(new_map)
        self.plots.go_near(self._scenario.values)

    def _stop_computing(self) -> None:
        if self._own_map:
            self._own_map.cancel()

    # Drawing

    def _progress(self) -> tuple[str, str]:
        """The count of the cells that are done, and any error that has ended the work."""
        source = self.plots.source
        if not source:
            return "", ""
        is_done = source.status() != PENDING
        return f"{is_done.sum()} of {is_done.size} cells", source.error

    def _tick(self) -> None:
        if self.may_redraw and self._progress() != self._drawn_progress:
            self.redraw()
        if self._own_map and self.plots.source is self._own_map:
            settings = self.plots.settings
            if self._own_map.refine(self.plots.dots):
                self.plots.go_near(settings)

    def _footnote(self) -> Notice:
        """The answer to the latest key or, if it had none, the cell under the cursor."""
        source = self.plots.source
        if self._notice.text or not source:
            return self._notice
        if source.error:
            return Notice(source.error, is_error=True)
        return Notice(f"{brief_settings(self._frame.scenario, self.plots.settings)}:  {self.plots.describe_cell()}")

    def draw(self, picture: Picture) -> None:
        self._drawn_progress = self._progress()
        cells_done, _ = self._drawn_progress
        draw_title_bar(picture, self.plots.source.title if self.plots.source else "Map", cells_done)
        note = Picture(picture.width, NOTE_ROWS)
        draw_lines(note, 0, notice_lines(self._footnote(), picture.width, self.look))
        map_rows = max(0, picture.height - NOTE_ROWS - 2)
        picture.paste(0, 1, self.plots.drawn(picture.width, map_rows))
        picture.paste(0, 1 + map_rows, note)
        draw_hints(picture, HINTS, [("esc", "back")], self.look.glyphs.is_ascii)

    # Keys

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return bool(self.plots.source) or action in ("dismiss", "open")

    def action_move(self, rows: int, columns: int, finely: bool = False) -> None:
        self._attempt(lambda: self.plots.move(rows, columns, finely))

    def on_click(self, event: events.Click) -> None:
        self.plots.click(event.screen_x, event.screen_y - 1)
        self._notice = Notice("")
        self.redraw()

    def action_next_measure(self) -> None:
        self._attempt(self.plots.next_measure)

    def action_apply(self) -> None:
        """A controller whose settings are applied is also switched on."""
        changes = self.plots.settings
        tables = [key.rpartition(".")[0] for key in changes if key.startswith("control.")]
        if tables:
            tables.append("control")
        for table in tables:
            if not self._frame.values.get(f"{table}.enabled"):
                changes.setdefault(f"{table}.enabled", True)
        self.dismiss(changes)

    def action_next_key(self, place: int) -> None:
        def compute() -> None:
            axes = self._own_axes()
            other_key = axes[1 - place].key
            keys = [key for key in maps.candidates(self._scenario, self._controller) if key != other_key]
            following = 0
            if axes[place].key in keys:
                following = (keys.index(axes[place].key) + 1) % len(keys)
            axes[place] = self._axis_around(keys[following])
            self._compute(axes)

        self._attempt(compute)

    def action_type_range(self, place: int) -> None:
        def compute(text: str) -> str:
            axes = self._own_axes()
            key, values, note = parse_axis(self._scenario, text)
            param = self._scenario.params[key]
            if not (param.numeric and param.live and len(values) <= MOST_TYPED_CELLS):
                raise InputError(
                    f"An axis here takes up to {MOST_TYPED_CELLS} values of a number that can change mid-run."
                )
            axes[place] = Axis(key, values)
            self._compute(axes)
            return note

        source = self._own_map or self.plots.source
        assert source
        key, values = source.chosen_axes[place]
        present = f"{key}={value_text(values[0])}:{value_text(values[-1])}:{len(values)}"
        ask(self, "KEY=START:STOP:COUNT", present, lambda text: self._attempt(lambda: compute(text)))

    def action_widen(self, factor: float) -> None:
        self._widening = max(1 / MOST_WIDENING, min(self._widening * factor, MOST_WIDENING))
        self._attempt(lambda: self._compute([self._axis_around(axis.key) for axis in self._own_axes()]))

    def action_toggle_draft(self) -> None:
        self._is_draft = not self._is_draft
        self._attempt(lambda: self._compute(self._own_axes()))

    def action_open(self) -> None:
        def show(text: str) -> None:
            saved = SavedMap(Path(os.path.expanduser(text)))
            self._stop_computing()
            self.plots.set_source(saved)

        newest = max((path for path in Path().glob("*.nc") if path.is_file()), key=os.path.getmtime, default="")
        ask(self, "Open a saved sweep (.nc or .csv)", str(newest), lambda text: self._attempt(lambda: show(text)))

    def action_save(self) -> None:
        def save() -> str:
            if not isinstance(self.plots.source, ComputedMap):
                return "This map is in a file already."
            return f"Saved the map to {self.plots.source.save()}"

        self._attempt(save)
