"""An observation, judged by its system's outcome. Finished runs and live ones share this."""

from __future__ import annotations

import math
from functools import cached_property

from engine.simulation.doubts import Doubt
from engine.simulation.observation import Observation
from engine.simulation.outcomes import numbers_in, outcome_of


class Judgement:
    """Each part is worked out when it is first asked for. The methods of `Outcome` say what each means."""

    def __init__(self, observation: Observation) -> None:
        self.observation = observation
        self.outcome = outcome_of(observation.scenario)
        self._observers = self.outcome.observers_of(observation.scenario)

    @cached_property
    def found(self) -> dict[str, float]:
        """Every measure, with NaN for those that do not apply or that need the twin."""
        found = dict.fromkeys(numbers_in(self.observation.scenario), math.nan)
        for observer in self._observers:
            found.update(observer.measure(self.observation))
        return found

    def beside(self, twin: Judgement) -> dict[str, float]:
        """`found`, with the measures that compare it with the same stretch without control."""
        found = dict(self.found)
        for observer in self._observers:
            found.update(observer.compare(self.found, twin.found))
        return found

    @cached_property
    def state(self) -> str | None:
        return self.outcome.state(self.found, self.observation.scenario)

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
    def doubts(self) -> list[Doubt]:
        return [doubt for observer in self._observers for doubt in observer.doubts(self.observation, self.found)]
