"""The files that the app writes. No existing file is ever replaced."""

from __future__ import annotations

import os
import re
import time
from pathlib import Path

from burst_tui.drawing.captions import clock
from engine.live.session import FORK, TWIN, Session
from engine.scenario import writing
from engine.scenario.presets import preset_paths
from engine.support import folders, storage
from engine.support.errors import InputError

LONGEST_NAME = 80
_OTHER_TRACES = {FORK: "traces-A", TWIN: "traces-twin"}


def _existing(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make {folder}: {error.strerror}.") from error
    return folder


def dated_path(name: str, suffix: str) -> Path:
    """For a new file in the working folder or, if that is read-only, in the product's own."""
    folder = Path()
    if not os.access(folder, os.W_OK):
        folder = _existing(folders.scenarios().with_name("exports"))
    return storage.unused(folder / f"{name}-{time.strftime('%Y%m%d-%H%M%S')}{suffix}")


def _scenario_path(name: str) -> Path:
    """A bare name goes among the picker's scenarios, and a path where it says."""
    if "/" in name or name.endswith(".toml"):
        return Path(os.path.expanduser(f"{name.removesuffix('.toml')}.toml"))
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:LONGEST_NAME] or "scenario"
    if stem in preset_paths():
        stem += "-mine"
    return _existing(folders.scenarios()) / f"{stem}.toml"


def save_scenario(session: Session, name: str) -> str:
    """An operation: save the run so far, so that it plays at the same pace."""
    path = storage.unused(_scenario_path(name))
    writing.save(session.so_far().with_values({"pace": session.opened.pace}), path)
    argument = path.stem if path.parent == folders.scenarios() else path
    return f"Saved. `burst-tui run {argument}` replays it. File: {path}"


def export_traces(session: Session) -> str:
    """An operation: write a CSV file for each branch."""
    from engine.results.tables import trace_columns, write_trace_csv

    branches = {"traces": session.main}
    if session.other:
        branches[_OTHER_TRACES[session.relation]] = session.other
    paths = []
    for name, branch in branches.items():
        path = dated_path(name, ".csv")
        write_trace_csv(path, trace_columns(branch.simulation.scenario, branch.trace))
        paths.append(str(path))
    trace = session.main.trace
    subject = "the traces"
    if trace.first_row:
        subject += f" from t {clock(session.scenario, trace.first_row * trace.row_spacing)} on"
    return f"Exported {subject} to {' and '.join(paths)}"


def save_screenshot(svg: str) -> str:
    path = dated_path("screenshot", ".svg")
    with storage.writing(path) as draft:
        draft.write_text(svg, encoding="utf-8")
    return f"Saved the screen to {path}"
