"""Which controller needs the least energy? The ranking fills in, and Enter forks the live run to a row."""

from __future__ import annotations

import math
from collections.abc import Callable

from textual import events

from burst_tui.app.background_ranking import GOAL, BackgroundRanking
from burst_tui.app.canvas import DrawnScreen
from burst_tui.app.parts.footer import draw_hints
from burst_tui.app.parts.header import draw_title_bar
from burst_tui.drawing.captions import brief_settings, plain_unit
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, fitted
from burst_tui.drawing.text import number
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording.warnings import KINDS
from engine.tuning.verdict import DraftRow, goal_words

HINTS = [("↑↓", "choose"), ("enter", "fork the run to it"), ("r", "start again"), ("x", "stop")]
RANK_WIDTH = 6
ENERGY_WIDTH = 9
STATE_WIDTH = 28
TICK_SECONDS = 0.25


class RankingScreen(DrawnScreen[DraftRow | None]):
    """It closes with the chosen row, or with None. The work goes on meanwhile."""

    BINDINGS = [  # noqa: RUF012
        ("escape,C", "dismiss(None)"),
        ("q", "app.quit"),
        ("up,k", "move(-1)"),
        ("down,j", "move(1)"),
        ("enter", "choose"),
        ("r", "start_again"),
        ("x", "stop"),
    ]

    def __init__(self, ranking: BackgroundRanking, start_again: Callable[[], BackgroundRanking], look: Look) -> None:
        super().__init__(look)
        self._ranking = ranking
        self._start_again = start_again
        self._chosen = ""  # Until the user moves, the first row is chosen, whichever that is.
        self._top = 0  # the line of the first row
        self._shown: list[DraftRow] = []  # as they were last drawn
        self._refusal = ""

    def on_mount(self) -> None:
        self.set_interval(TICK_SECONDS, self._tick)

    def _tick(self) -> None:
        if self.may_redraw:
            self.redraw()

    @property
    def _place(self) -> int:
        return next((place for place, row in enumerate(self._shown) if row.controller == self._chosen), 0)

    # Drawing

    def draw(self, picture: Picture) -> None:
        ranking = self._ranking
        self._shown = ranking.rows
        draw_title_bar(picture, "Which controller needs the least energy?", self._progress())
        goal = goal_words(outcome_of(ranking.scenario), None, local=False, after=0)
        y = picture.paragraph(1, 1, f"Each is tuned on the run's settings. The goal: {goal}.")
        y = picture.paragraph(1, y, self._draft_words(), "dim")
        y = self._draw_table(picture, y + (picture.height > len(self._shown) + 12))
        for sentence, style in self._details(self._shown[self._place]):
            y = picture.paragraph(1, y, sentence, style)
        picture.text(0, picture.height - 1, " " * picture.width)
        draw_hints(picture, HINTS, [("esc", "back")], self.look.glyphs.is_ascii)

    def _progress(self) -> str:
        ranking = self._ranking
        if ranking.is_done:
            return "DRAFT, done"
        return f"DRAFT, {ranking.progress:.0%}" if ranking.job.is_running else "stopped"

    def _draft_words(self) -> str:
        ranking = self._ranking
        search = f"about {GOAL.budget} settings each, checked on {GOAL.seeds} new seeds"
        size = ranking.scenario.total_size
        whole_size = ranking.frame.scenario.total_size
        if size < whole_size:
            search = f"{size} of the {whole_size} neurons, and {search}"
        return f"This is a draft: {search}. Run burst-tui compare before you cite it."

    def _draw_table(self, picture: Picture, y: int) -> int:
        """Returns the line after it and a gap."""
        rows = self._shown
        name_width = min(max(len(row.controller) for row in rows) + 2, 24)
        energy_x = 1 + RANK_WIDTH + name_width
        state_x = max(picture.width - STATE_WIDTH, energy_x + ENERGY_WIDTH)
        state_x = min(state_x, energy_x + ENERGY_WIDTH + 42)
        bar_x = energy_x + ENERGY_WIDTH
        scenario = self._ranking.scenario
        unit = plain_unit(outcome_of(scenario).measures["energy"].unit_in(scenario))
        picture.text(1, y, "rank".ljust(RANK_WIDTH) + "controller", "dim")
        heading = ", ".join(filter(None, ("energy", unit)))
        picture.fullest(energy_x, y, [[(f"{heading}; log bars", "dim")], [(heading, "dim")]], state_x - energy_x)

        logarithms = [math.log10(row.energy) for row in rows if row.energy > 0]
        lowest = min(logarithms, default=0) - 0.5
        span = max(logarithms, default=1) - lowest
        self._top = y + 1
        for y, row in enumerate(rows, self._top):
            is_chosen = row is rows[self._place]
            picture.text(1, y, f"{'▸' if is_chosen else ' '} {self._rank(row)}", "bold")
            picture.text(1 + RANK_WIDTH, y, fitted(row.controller, name_width - 2), "bold reverse" if is_chosen else "")
            picture.text(energy_x, y, number(row.energy, 2))
            if row.energy > 0:
                length = math.ceil((math.log10(row.energy) - lowest) / span * (state_x - bar_x - 2))
                picture.text(bar_x, y, "▄" * length, self.look.current)
            picture.text(state_x, y, self._state(row), "" if row.settings else "dim")
        return self._top + len(rows) + 1

    def _rank(self, row: DraftRow) -> str:
        """Only a confirmed setting has one. Those whose energies overlap share it."""
        ranks = self._ranking.ranks
        if row.controller not in ranks:
            return ""
        rank = ranks[row.controller]
        return f"{rank}=" if list(ranks.values()).count(rank) > 1 else str(rank)

    def _state(self, row: DraftRow) -> str:
        if not row.settings:
            return "not found" if row.is_final else "nothing yet"
        if not row.tuning:
            return "so far, unchecked"
        return row.tuning.describe(outcome_of(self._ranking.scenario))

    def _details(self, row: DraftRow) -> list[tuple[str, str]]:
        ranking = self._ranking
        controller = next(each for each in ranking.scenario.controllers if each.name == row.controller)
        details = [(f"{row.controller}: {controller.summary()}".removesuffix(": "), "")]
        if row.settings:
            details.append((brief_settings(ranking.scenario, row.settings), "bold"))
        elif row.is_final:
            details.append(("No setting that was tried holds on every seed. One may still exist.", "dim"))
        if row.tuning and row.settings:
            details += [(f"! {each}", self.look.alarm) for each in row.tuning.warnings if each != KINDS["needless"]]
        if row.tuning and KINDS["needless"] in row.tuning.warnings:
            details.append(("! The goal is met without control too, so these ranks say nothing.", self.look.alarm))
        if trouble := ranking.error or self._refusal:
            details.insert(0, (f"! {trouble}", self.look.alarm))
        return details

    # Keys

    def action_move(self, direction: int) -> None:
        self._choose_place((self._place + direction) % max(1, len(self._shown)))

    def _choose_place(self, place: int) -> None:
        if 0 <= place < len(self._shown):
            self._chosen = self._shown[place].controller
            self._refusal = ""
            self.redraw()

    def on_click(self, event: events.Click) -> None:
        self._choose_place(event.screen_y - self._top)

    def action_choose(self) -> None:
        row = (self._shown or self._ranking.rows)[self._place]
        if row.settings:
            self.dismiss(row)
        else:
            self._refusal = f"{row.controller} has no setting to try."
            self.redraw()

    def action_start_again(self) -> None:
        self._ranking = self._start_again()
        self.redraw()

    def action_stop(self) -> None:
        self._ranking.job.cancel()
