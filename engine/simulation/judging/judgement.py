"""An observation, judged by its system's outcome. Finished runs and live ones share this."""

from __future__ import annotations

import math
from functools import cached_property

from engine.simulation.judging.observers import observers_of
from engine.simulation.judging.observers.base import Observed
from engine.simulation.judging.outcomes import SYNCHRONY, numbers_in, outcome_of
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.warnings import RunWarning


class Judgement:
    """Each part is worked out when it is first asked for. The methods of `Outcome` say what each means.

    `twin` is the same stretch without control. A population that is not the recorded one is judged by its synchrony.
    """

    def __init__(self, observation: Observation, twin: Judgement | None = None) -> None:
        self.observation = observation
        self.twin = twin
        scenario = observation.scenario
        self.outcome = outcome_of(scenario) if observation.population is scenario.recorded else SYNCHRONY
        self._observers = observers_of(scenario, observation.population)

    def beside(self, twin: Judgement) -> Judgement:
        """The same with a twin. What has been measured is kept."""
        paired = Judgement(self.observation, twin)
        paired._alone = self._alone
        return paired

    @cached_property
    def _alone(self) -> Observed:
        found = dict.fromkeys(numbers_in(self.observation.scenario), math.nan)
        for observer in self._observers:
            found.update(observer.measure(self.observation))
        return Observed(self.observation, found)

    @cached_property
    def found(self) -> dict[str, float]:
        """Every measure, with NaN for those that do not apply or that need a twin that is not there."""
        found = dict(self._alone.found)
        if self.twin:
            for observer in self._observers:
                found.update(observer.compare(self._alone, self.twin._alone))
        return found

    @cached_property
    def state(self) -> str | None:
        return self.outcome.state(self.found, self.observation.population)

    @cached_property
    def pattern(self) -> str | None:
        return self.outcome.pattern(self.found, self.observation)

    @property
    def words(self) -> str:
        """The state and the pattern as the screen gives them. It is empty while the state is unknown."""
        if not self.state:
            return ""
        return self.outcome.describe(self.state, self.pattern or "", self.found)

    @property
    def brief_words(self) -> str:
        if not self.state:
            return ""
        return self.outcome.describe_briefly(self.state, self.pattern or "", self.found)

    @property
    def has_goal_state(self) -> bool:
        return self.outcome.has_goal_state(self.state or "", self.found)

    @property
    def is_ill(self) -> bool:
        return self.outcome.is_ill(self.state or "", self.found)

    @property
    def is_cured(self) -> bool:
        return self.outcome.is_cured(self.state or "", self.pattern or "", self.found)

    @cached_property
    def warnings(self) -> list[RunWarning]:
        warnings = [each for observer in self._observers for each in observer.warnings(self.observation, self.found)]
        if self.twin:
            controlled = Observed(self.observation, self.found)
            warnings += [
                each for observer in self._observers for each in observer.warnings_beside(controlled, self.twin._alone)
            ]
        return warnings
