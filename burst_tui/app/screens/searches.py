"""The tuning and the ranking, which work beside the live run. Each loads on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING

from textual.screen import Screen

from burst_tui.app import operations
from burst_tui.app.steering import Steering
from burst_tui.drawing.look import Look
from engine.support.errors import InputError

if TYPE_CHECKING:
    from burst_tui.app.background_ranking import BackgroundRanking
    from burst_tui.app.background_tuning import BackgroundTuning
    from engine.tuning.verdict import DraftRow


class Searches:
    def __init__(self, screen: Screen[None], steering: Steering, look: Look) -> None:
        self.tuning: BackgroundTuning | None = None
        self.ranking: BackgroundRanking | None = None
        self._screen = screen
        self._steering = steering
        self._look = look

    @property
    def states(self) -> list[tuple[str, str]]:
        """Each one's key, and how far it has come."""
        searches = {"t": self.tuning, "C": self.ranking}
        return [(key, search.status) for key, search in searches.items() if search]

    def forget(self) -> None:
        """Stop both, because the run that they were made for has gone."""
        for search in (self.tuning, self.ranking):
            if search:
                search.job.cancel()
        self.tuning = None
        self.ranking = None

    def tune(self, controller: str) -> None:
        """Start the tuning. The next press stops it or, once it has an offer, takes that."""
        from burst_tui.app.background_tuning import BackgroundTuning

        tuning = self.tuning
        self.tuning = None
        if tuning and tuning.offer:
            self._steering.send(operations.use_alone, tuning.controller, tuning.offer)
        elif tuning and tuning.job.is_running:
            tuning.job.cancel()
            self._steering.tell("Tuning stopped.")
        else:
            self.tuning = BackgroundTuning(self._steering.worker, controller)

    def show_ranking(self) -> None:
        """It starts if there is none, or if the settings that it rests on have changed."""
        from burst_tui.app.screens.ranking import RankingScreen

        try:
            ranking = self.ranking
            if not ranking or not ranking.applies_to(self._steering.frame):
                ranking = self._start_ranking()
        except InputError as error:
            self._steering.tell(str(error), is_error=True)
            return
        self._screen.app.push_screen(RankingScreen(ranking, self._start_ranking, self._look), self._fork_to)

    def _start_ranking(self) -> BackgroundRanking:
        from burst_tui.app.background_ranking import BackgroundRanking

        if self.ranking:
            self.ranking.job.cancel()
        self.ranking = BackgroundRanking(self._steering.frame)
        return self.ranking

    def _fork_to(self, row: DraftRow | None) -> None:
        if row:
            self._steering.send(operations.fork_to, row.controller, row.settings)
