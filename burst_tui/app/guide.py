"""What to try next. A scenario's `about.keys` comes first, and then what works anywhere."""

from __future__ import annotations

import re
from typing import NamedTuple

from engine.scenario.scenario import Scenario

ANYWHERE = (
    "Press `c` to switch the control on or off. "
    "Press `f` to fork the run, and compare a change with what would have been. "
    "Press `C` to find the controller that needs the least energy. "
    "Press `a` to add a controller, or to choose when control acts. "
    "Press `v` for another view. "
    "Press `#` for the measures, each with what it means. "
    "Press `o` to open another paper's experiment. "
    "Press `b` to rewind, and go on from an earlier moment. "
    "Press `m` to map two settings against each other."
)
_NAMED = re.compile(r"`([^`]+)`")
_SENTENCE_END = re.compile(r"(?<=[.?!]) +")


class Step(NamedTuple):
    text: str
    named: frozenset[str]  # the keys to press and the settings to change


def steps_in(text: str) -> list[Step]:
    """A sentence that names a key or a setting between backticks starts a step."""
    steps: list[Step] = []
    for sentence in filter(None, _SENTENCE_END.split(text)):
        named = frozenset(_NAMED.findall(sentence))
        if steps and not (named and steps[-1].named):
            before = steps.pop()
            sentence = f"{before.text} {sentence}"
            named |= before.named
        steps.append(Step(sentence, named))
    return steps


def readable(text: str) -> str:
    """With each setting under the name that the panel gives it."""
    return re.sub(r"`\w+\.(?:\w+\.)*(\w+)`", lambda found: f"`{found[1].replace('_', ' ')}`", text)


class Guide:
    """A step is over once all that it names has been tried. One that names nothing is over at any change."""

    def __init__(self) -> None:
        self._own_steps: list[Step] = []
        self._tried_in_step: set[str] = set()
        self._tried_ever: set[str] = set()

    def start(self, scenario: Scenario) -> None:
        self._own_steps = steps_in(scenario["about.keys"])
        self._tried_in_step = set()

    @property
    def step(self) -> Step | None:
        untried = (step for step in steps_in(ANYWHERE) if not step.named <= self._tried_ever)
        return self._own_steps[0] if self._own_steps else next(untried, None)

    def note(self, tried: str, is_setting: bool = False) -> None:
        """A key that has been pressed, or a setting that has been changed by hand."""
        self._tried_ever.add(tried)
        self._tried_in_step.add(tried)
        if not self._own_steps:
            return
        named = self._own_steps[0].named
        if named <= self._tried_in_step and (named or is_setting):
            del self._own_steps[0]
            self._tried_in_step = set()
