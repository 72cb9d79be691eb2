"""What the keys do to a session.

Each operation runs in the worker, on the settings as they are by then. It returns what to tell the user, or raises
InputError.
"""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Callable
from typing import Any

from burst_tui.app.worker import Worker
from burst_tui.drawing.captions import brief_settings, clock, describe_event
from engine.live.rebuilding import is_size, needs_rebuild, next_size
from engine.live.session import FORK, TWIN, Session
from engine.loop import protocol
from engine.loop.meter import PER_PERIOD
from engine.scenario.parsing import parse_setting, parse_value
from engine.scenario.schema import TOP
from engine.support.errors import InputError
from engine.support.params import Param, Value, Values

ControllerOperation = Callable[[Session, str], str]  # on the controller with a name

_KEY = "|".join([r"\w+\.[\w.]+", *(each.name for each in TOP)])
_QUOTED_VALUE = r"""=\s*(?:"[^"]*"|'[^']*')"""
_QUOTED_VALUE_OR_NEXT_KEY = re.compile(rf"{_QUOTED_VALUE}|\s(?P<key>{_KEY})(?=\s*=)")


def change(session: Session, changes: Values) -> str:
    session.change(changes)
    values = session.values
    told = describe_event(session.scenario, session.time, {key: values[key] for key in changes})
    if "protocol.kind" in changes:
        return f"{told}. {protocol.WORDS[changes['protocol.kind']].summary}"
    return told


def toggle_controller(session: Session, name: str) -> str:
    key = f"control.{name}.enabled"
    comes_on = not session.values[key]
    told = change(session, {key: comes_on})
    if comes_on and not session.values["control.enabled"]:
        return f"{told}, but all control is off. Press c to turn it on."
    return told


def add_or_remove_controller(session: Session, name: str) -> str:
    """One that does not act comes on, and all control with it."""
    key = f"control.{name}.enabled"
    values = session.values
    if values[key] and values["control.enabled"]:
        return change(session, {key: False})
    return change(session, {each: True for each in ("control.enabled", key) if not values[each]})


def use_alone(session: Session, name: str, settings: Values) -> str:
    """One controller takes over from all others, even from those that the scenario would switch on later."""
    scenario = session.scenario
    others = [each.name for each in scenario.ever_enabled(scenario.controllers) if each.name != name]
    switches = {f"control.{other}.enabled": False for other in others}
    session.change({**switches, f"control.{name}.enabled": True, "control.enabled": True, **settings})
    return f"Only {name} acts now, with {brief_settings(scenario, settings)}."


def fork_to(session: Session, name: str, settings: Values) -> str:
    session.fork()
    return f"{use_alone(session, name, settings)} Press f to drop A."


def toggle_control(session: Session, fallback: str) -> str:
    """All off if anything acts. Otherwise all on, with the controller `fallback` if none is enabled."""
    scenario = session.scenario
    values = session.values
    if scenario.acting(values):
        return change(session, {"control.enabled": False})
    changes = {}
    if not values["control.enabled"]:
        changes["control.enabled"] = True
    if not scenario.acting(values | changes):
        changes[f"control.{fallback}.enabled"] = True
    return change(session, changes)


def _present_value(session: Session, key: str) -> Any:
    if key not in session.scenario.params:  # The screen sent it before a rebuild or another scenario took it away.
        raise InputError(f"This run has no setting {key}.")
    return session.values[key]


def step_setting(session: Session, key: str, direction: int) -> str:
    """Give a live setting its next value up (1) or down (-1)."""
    scenario = session.scenario
    value = _present_value(session, key)
    param = scenario.params[key]
    if param.choices:
        return _apply_next_choice(param, value, direction, lambda choice: change(session, {key: choice}))
    grid = scenario["dt"] if scenario.schema.declared[key].unit == "time" else 0.0
    stepped = param.nudged(value, direction, grid)
    if stepped != value:
        return change(session, {key: stepped})
    if param.numeric:
        return f"{key} is at the end of its range."
    return "Press enter to type this value."


def step_structure(session: Session, worker: Worker, key: str, direction: int) -> str:
    """Build the run again with the next size, or with the next choice, such as that of a model."""
    value = _present_value(session, key)
    param = session.scenario.params[key]
    if not is_size(key):
        return _apply_next_choice(param, value, direction, lambda choice: worker.rebuild({key: choice}))
    size = int(min(max(next_size(value, direction), param.low), param.high))
    if size == value:
        return f"{key} is at the end of its range."
    return worker.rebuild({key: size})


def _apply_next_choice(param: Param, value: Value, direction: int, apply: Callable[[Value], str]) -> str:
    """Choices that are refused here are passed over. If all the others are, the last one's error is raised."""
    others_but_last = len(param.choices) - 2
    for _ in range(others_but_last):
        value = param.nudged(value, direction)
        with contextlib.suppress(InputError):
            return apply(value)
    return apply(param.nudged(value, direction))


def _settings_in(text: str) -> list[str]:
    """Each KEY=VALUE of a line. A value may hold spaces, and in quotes it may hold anything."""
    starts = [found.start() for found in _QUOTED_VALUE_OR_NEXT_KEY.finditer(text) if found["key"]]
    return [text[start:stop] for start, stop in itertools.pairwise([0, *starts, len(text)])]


def apply_typed(session: Session, worker: Worker, key: str, text: str) -> str:
    """A value for the selected key, or any number of KEY=VALUE. One that cannot change mid-run rebuilds the run."""
    scenario = session.scenario
    changes = dict(map(parse_setting, _settings_in(text))) if "=" in text else {key: parse_value(text)}
    for name, value in changes.items():
        if name in scenario.params and scenario.params[name].kind == "bool":  # The panel shows these as on and off.
            changes[name] = {"on": True, "off": False}.get(str(value).lower(), value)
    if any(needs_rebuild(scenario, name) for name in changes):
        return worker.rebuild(changes)
    return change(session, changes)


def advance_a_little(session: Session) -> None:
    """By the time between two values of R, which is a sixteenth of a period."""
    period_steps = int(session.scenario.scales.period / session.scenario["dt"])
    session.step += max(1, period_steps // PER_PERIOD)


def undo(session: Session, worker: Worker) -> str:
    """Undo the latest change or, if this run has none, return to the run that it replaced."""
    if not session.was_changed and worker.can_bring_back:
        return worker.bring_back()
    restored = session.undo()
    return f"Undone. Back at {describe_event(session.scenario, session.time, restored)}"


def rewind(session: Session, time: float) -> str:
    session.rewind(session.scenario.step_of(time))
    return f"Back at t {clock(session.scenario, time)}. Change what you like, and press space to go on from here."


def jump(session: Session, time: float, is_confirmed: bool) -> str:
    """Go to an earlier or a later time. It asks first if work by hand would be forgotten."""
    step = session.scenario.step_of(time)
    time = session.scenario.time_of(step)
    moment = clock(session.scenario, time)
    if step > session.step:
        session.skip_to(step)
        return f"Ahead to t {moment}. Press space to go on from there."
    if session.has_work_after(step) and not is_confirmed:
        return f"Going back to t {moment} forgets what you did after it. Click there again to do so, or press space."
    return rewind(session, time)


def toggle_fork(session: Session) -> str:
    if session.relation == FORK:
        session.drop_other()
        return "A is gone, and B goes on."
    session.fork()
    return "Your keys now change only B. Press f again to drop A."


def toggle_twin(session: Session) -> str:
    if session.relation == TWIN:
        session.drop_other()
        return "The twin is gone."
    session.add_twin()
    return "The twin has the same seed, so # now shows the exact effect. Press u to drop it."
