"""What the keys do to a session. Each runs in the worker, on the settings as they are by then."""

from __future__ import annotations

import contextlib
import itertools
import os
import re
import time
from pathlib import Path

from burst_tui.app.worker import Worker
from burst_tui.drawing.captions import clock, describe_event
from engine.live.rebuilding import SIZE_KEYS, next_size
from engine.live.session import FORK, TWIN, Session
from engine.scenario import writing
from engine.scenario.parsing import parse_setting, parse_value
from engine.scenario.presets import preset_paths
from engine.scenario.schema import TOP
from engine.support import folders
from engine.support.errors import InputError
from engine.support.params import Values
from engine.support.storage import unused


def change(session: Session, changes: Values) -> str:
    session.change(changes)
    now = session.values
    return describe_event(session.scenario, session.scenario.time_of(session.step), {key: now[key] for key in changes})


def toggle_controller(session: Session, name: str) -> str:
    key, values = f"control.{name}.enabled", session.values
    told = change(session, {key: not values[key]})
    return (
        told if values["control.enabled"] or values[key] else f"{told}, but all control is off. Press c to turn it on."
    )


def toggle_control(session: Session, fallback: str) -> str:
    """All off if anything acts. Otherwise all on, with `fallback` if no controller is enabled."""
    values, scenario = session.values, session.scenario
    if scenario.acting(values):
        return change(session, {"control.enabled": False})
    changes = {} if values["control.enabled"] else {"control.enabled": True}
    if not scenario.acting(values | changes):
        changes[f"control.{fallback}.enabled"] = True
    return change(session, changes)


def nudge(session: Session, key: str, direction: int) -> str:
    scenario, value = session.scenario, session.values.get(key, session.scenario[key])
    param = scenario.params[key]
    grid = scenario["dt"] if scenario.schema.declared[key].unit == "time" else 0.0
    if param.choices:  # skip the choices that mean nothing here
        for _ in param.choices[2:]:
            value = param.nudged(value, direction)
            try:
                return change(session, {key: value})
            except InputError:
                continue
    moved = param.nudged(value, direction, grid)
    if moved == session.values[key]:
        return f"{key} is at the end of its range." if param.numeric else "Press enter to type this value."
    return change(session, {key: moved})


def reshape(session: Session, worker: Worker, key: str, direction: int) -> str:
    """The next size, model or network. Kinds that need a file are passed over."""
    value, param = session.scenario[key], session.scenario.params[key]
    if key in SIZE_KEYS:
        size = int(min(max(next_size(value, direction), param.low), param.high))
        return worker.rebuild({key: size}) if size != value else f"{key} is at the end of its range."
    for _ in param.choices[2:]:
        value = param.nudged(value, direction)
        with contextlib.suppress(InputError):
            return worker.rebuild({key: value})
    return worker.rebuild({key: param.nudged(value, direction)})


def _settings_in(text: str) -> list[str]:
    """Each KEY=VALUE of a line. A value may hold spaces, and in quotes it may hold anything."""
    key = "|".join([r"\w+\.[\w.]+", *(each.name for each in TOP)])
    pieces = re.finditer(rf"""=\s*(?:"[^"]*"|'[^']*')|\s(?P<key>{key})(?=\s*=)""", text)
    starts = [0, *(piece.start() for piece in pieces if piece["key"])]
    return [text[start:stop] for start, stop in itertools.pairwise([*starts, len(text)])]


def typed(session: Session, worker: Worker, key: str, text: str) -> str:
    """A value for the selected key, or any number of KEY=VALUE. One that cannot change mid-run rebuilds the run."""
    params = session.scenario.params
    changes = dict(map(parse_setting, _settings_in(text))) if "=" in text else {key: parse_value(text)}
    for name, value in changes.items():
        if name in params and params[name].kind == "bool":
            changes[name] = {"on": True, "off": False}.get(str(value).lower(), value)
    if any(name == "network.size" or (name in params and not params[name].live) for name in changes):
        return worker.rebuild(changes)
    return change(session, changes)


def undo(session: Session, worker: Worker) -> str:
    if not session.was_changed and (told := worker.bring_back()):
        return told
    restored = session.undo()
    return f"Undone. Back at {describe_event(session.scenario, session.scenario.time_of(session.step), restored)}"


def rewind(session: Session, time: float) -> str:
    session.rewind(session.scenario.step_of(time))
    return f"Back at t {clock(session.scenario, time)}. Change what you like, and press space to go on from here."


def jump(session: Session, time: float, is_confirmed: bool) -> str:
    """To an earlier or a later time. It asks first if work by hand would be forgotten."""
    step = session.scenario.step_of(time)
    time = session.scenario.time_of(step)
    moment = clock(session.scenario, time)
    if step > session.step:
        session.skip_to(step)
        return f"Ahead to t {moment}. Press space to go on from there."
    if session.has_work_after(step) and not is_confirmed:
        return f"Going back to t {moment} forgets what you did after it. Click there again to do so, or press space."
    return rewind(session, time)


def split(session: Session, relation: str) -> str:
    if session.relation == relation:
        session.join()
        return "The twin is gone." if relation == TWIN else "A is gone, and B goes on."
    if relation == FORK:
        session.fork()
        return "The run has forked. Keys change only B, while A goes on as it was. Press f to drop A."
    session.add_twin()
    return "The twin has the same seed and no control, so S is now exact. Press u to drop it."


def stamped(name: str, suffix: str) -> Path:
    """A new file's name in the working folder or, if that is read-only, in the product's own."""
    folder = Path()
    if not os.access(folder, os.W_OK):
        folder = _made(folders.scenarios().with_name("exports"))
    return unused(folder / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}{suffix}")


def _made(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {folder}: {error.strerror}.") from error
    return folder


def save_scenario(session: Session, name: str) -> str:
    """A bare name goes among the picker's scenarios, and a path where it says. No file is replaced."""
    if "/" in name or name.endswith(".toml"):
        path = Path(os.path.expanduser(name if name.endswith(".toml") else f"{name}.toml"))
    else:
        stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "scenario"
        path = _made(folders.scenarios()) / f"{stem}{'-mine' if stem in preset_paths() else ''}.toml"
    path, scenario = unused(path), session.so_far()
    writing.save(scenario.with_values({"pace": session.opened.pace}), path)
    replay = path.stem if path.parent == folders.scenarios() else path
    return f"Saved. `burst-tui run {replay}` replays it. File: {path}"


def export_traces(session: Session) -> str:
    from engine.results.tables import trace_columns, write_trace_csv

    paths = []
    for branch, label in zip(session.branches, ("", "-A" if session.relation == FORK else "-twin"), strict=False):
        paths.append(stamped(f"traces{label}", ".csv"))
        write_trace_csv(paths[-1], trace_columns(branch.simulation.scenario, branch.history.trace))
    trace = session.main.history.trace
    since = f" from t {clock(session.scenario, trace.first_row * trace.row_spacing)} on" if trace.first_row else ""
    return f"Exported the traces{since} to {' and '.join(map(str, paths))}"
