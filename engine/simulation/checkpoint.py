"""A run on disk: a NumPy archive of plain arrays with one JSON header. It holds no pickle."""

from __future__ import annotations

import contextlib
import json
import os
import re
import time
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine import __version__
from engine.control import Controller
from engine.readers.links import Links, from_arrays, make_links, to_arrays
from engine.scenario.scenario import Event, Scenario
from engine.simulation.migrations import migrated
from engine.simulation.outcomes import outcome_of
from engine.simulation.parts import State
from engine.simulation.runs import Branch
from engine.simulation.simulation import Simulation
from engine.simulation.sources import identity
from engine.simulation.trace import Trace, columns_with
from engine.support import folders
from engine.support.errors import InputError
from engine.support.storage import writing

FORMAT = 1
# Raise this, and add a migration, when a record's STATE or the trace's columns change. A checkpoint whose layout has no
# migration is computed again from its scenario.
STATE_LAYOUT = 4
SUFFIX = ".checkpoint"
KEPT_OF_A_RUN, KEPT_RUNS, FRESH_SECONDS = 2, 20, 3600
_NAME = re.compile(r"(.+)-(\d{6,})")


class Damaged(InputError):
    """The file is not a whole checkpoint."""


@dataclass
class SavedBranch:
    """A branch as it was saved. `state` and `trace` are None if they have to be computed again."""

    scenario: Scenario
    step: int
    state: State | None
    trace: Trace | None
    counts: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def of(cls, branch: Branch) -> SavedBranch:
        simulation = branch.simulation
        return cls(simulation.scenario, simulation.step, simulation.snapshot(), branch.trace, branch.counts)

    def restored(self) -> Branch:
        """The simulation in its saved state or, if this version cannot use that state, at step 0.

        In the second case the scenario is run again. That gives the same bits in the version that saved it.
        """
        if self.state is not None and self.trace is not None:
            simulation = Simulation(self.scenario)
            with contextlib.suppress(KeyError, ValueError, TypeError):
                simulation.restore(self.state)
                return Branch(simulation, [self.trace], self.counts)
        return Branch(Simulation(self.scenario))


@dataclass
class Checkpoint:
    """`owner` is "app" or "run", and `options` is what that command needs to go on."""

    owner: str
    options: dict[str, Any]
    branches: list[SavedBranch]
    version: str = __version__  # of the program that wrote it


def _own_code(scenario: Scenario) -> dict[str, str]:
    return {each.name: identity(each) for each in scenario.ever_enabled(scenario.extra)}


def _grids(trace: Trace) -> list[float]:
    return [trace.first_row, trace.row_spacing, trace.first_order, trace.order_spacing]


def _trace(scenario: Scenario, arrays: State, prefix: str, grids: list[Any]) -> Trace:
    """One population's trace, as `scenario` sees it."""
    first_row, row_spacing, first_order, order_spacing = grids
    readouts = [name for each in outcome_of(scenario).observers_of(scenario) for name in each.readout_names]
    rows, orders = arrays[f"{prefix}/rows"], arrays[f"{prefix}/orders"]
    return Trace(rows, first_row, row_spacing, orders, first_order, order_spacing, columns_with(readouts))


def write(checkpoint: Checkpoint, path: Path) -> None:
    arrays: dict[str, Any] = {}
    descriptions = []  # Format 1 keeps them under the name "lanes".
    for number, branch in enumerate(checkpoint.branches):
        assert branch.state is not None and branch.trace is not None
        trace = branch.trace
        arrays |= {f"{number}/state/{name}": array for name, array in branch.state.items()}
        arrays |= {f"{number}/rows": trace.rows, f"{number}/orders": trace.orders}
        for name, other in trace.others.items():
            arrays |= {f"{number}/{name}/rows": other.rows, f"{number}/{name}/orders": other.orders}
        if branch.counts:
            arrays |= {f"{number}/counts": branch.counts[0], f"{number}/times": branch.counts[1]}
        descriptions.append(
            {
                "given": branch.scenario.given,
                "events": [(event.at, event.set) for event in branch.scenario.events],
                "step": branch.step,
                "code": _own_code(branch.scenario),
                "grids": _grids(trace),
                "other grids": {name: _grids(other) for name, other in trace.others.items()},
            }
        )
    header = {"format": FORMAT, "layout": STATE_LAYOUT, "version": __version__, "lanes": descriptions}
    header |= {"owner": checkpoint.owner, "options": checkpoint.options}
    if links := checkpoint.branches[0].scenario.own_links:
        arrays |= {f"links/{name}": array for name, array in to_arrays(links).items()}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    with writing(path) as draft, draft.open("wb") as file:
        np.savez(file, allow_pickle=False, **arrays)


def _links(header: dict[str, Any], arrays: State) -> Links | None:
    saved = {name.removeprefix("links/"): array for name, array in arrays.items() if name.startswith("links/")}
    if older := header.get("links"):  # earlier checkpoints have the size and the labels in their header
        return make_links(older["size"], saved["source"], saved["target"], saved["weight"], older["labels"])
    return from_arrays(saved) if saved else None


def _saved_branch(
    number: int, header: dict[str, Any], arrays: State, extra: Sequence[type[Controller]], graph: Any
) -> SavedBranch:
    saved, prefix = header["lanes"][number], f"{number}/state/"
    given = saved["given"]
    if header["layout"] <= 3 and "model.text" in given:  # Its state was saved with the first variable as the voltage.
        given = {"model.voltage": "", "model.current": ""} | given
    scenario = Scenario(given, (Event(*event) for event in saved["events"]), extra, graph)
    if saved.get("code") and saved["code"] != _own_code(scenario):  # a user's controller was edited since
        return SavedBranch(scenario, int(saved["step"]), None, None)
    # A `run` measures with records that earlier layouts lack, so it is computed again from its scenario.
    if header["layout"] not in (range(1, STATE_LAYOUT + 1) if header["owner"] == "app" else [STATE_LAYOUT]):
        return SavedBranch(scenario, int(saved["step"]), None, None)
    # Checkpoints with links in their header broke ties differently when they quantised a connectome. Their state may
    # belong to other links between the regions, so it is computed again.
    if "links" in header and scenario.regions:
        return SavedBranch(scenario, int(saved["step"]), None, None)
    state = {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
    others = {
        name: _trace(scenario.populations[name], arrays, f"{number}/{name}", grids)
        for name, grids in saved.get("other grids", {}).items()
    }
    trace = replace(_trace(scenario, arrays, str(number), saved["grids"]), others=others)
    if header["layout"] < STATE_LAYOUT:
        state, trace = migrated(header["layout"], state, trace, scenario)
    if trace.rows.shape[1:] != (len(trace.columns),):
        raise ValueError("its trace has other columns")
    counts = (arrays[f"{number}/counts"], arrays[f"{number}/times"]) if f"{number}/counts" in arrays else None
    return SavedBranch(scenario, int(saved["step"]), state, trace, counts)


def read(path: Path, extra: Sequence[type[Controller]] = ()) -> Checkpoint:
    if not os.path.isfile(path):
        raise InputError(f"There is no file {path}.")
    try:
        with zipfile.ZipFile(path) as archive:  # reading a member to its end checks its CRC
            if any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist()):
                raise ValueError("it is compressed")
            arrays = {}
            for name in archive.namelist():
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
                    member.read()
        header = json.loads(arrays["header"].tobytes())
        if header["format"] > FORMAT:
            raise InputError(f"it comes from a later burst-tui, {header['version']}.")
        graph = _links(header, arrays)
        branches = [
            _saved_branch(number, header, arrays, extra, graph) for number in range(max(1, len(header["lanes"])))
        ]
        return Checkpoint(header["owner"], dict(header["options"]), branches, str(header["version"]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # zipfile and NumPy raise all sorts on a damaged archive
        raise Damaged(f"{path} is damaged or is no checkpoint ({type(error).__name__}).") from error


def listed(folder: Path | None = None) -> list[Path]:
    """Newest first."""
    stamped = []
    for path in (folder or folders.checkpoints()).glob(f"[!.]*{SUFFIX}"):  # a draft starts with a dot
        with contextlib.suppress(OSError):  # another run may prune it meanwhile
            stamped.append((path.stat().st_mtime, path))
    return [path for _, path in sorted(stamped, reverse=True)]


def _run_of(path: Path) -> str:
    named = _NAME.fullmatch(path.stem)
    return named[1] if named else ""


def before(path: Path) -> Path | None:
    """The same run's checkpoint before this one."""
    earlier = [each for each in listed(path.parent) if _run_of(each) == _run_of(path) != "" and each.name < path.name]
    return max(earlier, default=None)


class Keeper:
    """One run's checkpoints. Their names start alike, and unlike those of any other run."""

    def __init__(self, interval: float) -> None:
        self.name = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(3).hex()}"
        self.interval, self._last, self._number = interval, time.monotonic(), 0
        self.paths: list[Path] = []

    def due(self) -> bool:
        return 0 < self.interval < time.monotonic() - self._last

    def save(self, checkpoint: Checkpoint) -> Path:
        self._number += 1
        path = folders.checkpoints() / f"{self.name}-{self._number:06d}{SUFFIX}"
        try:
            with contextlib.suppress(OSError):  # the write will name the cause
                path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            write(checkpoint, path)
        finally:
            self._last = time.monotonic()
        self.paths.append(path)
        self.discard(keep=KEPT_OF_A_RUN)
        self._prune(path.parent)
        return path

    def discard(self, keep: int = 0) -> None:
        while len(self.paths) > keep:
            with contextlib.suppress(OSError):
                self.paths.pop(0).unlink()

    def _prune(self, folder: Path) -> None:
        """Keep the latest runs, and whatever is so fresh that its run may still be going."""
        paths = listed(folder)
        old = list(dict.fromkeys(filter(None, map(_run_of, paths))))[KEPT_RUNS:]
        for path in [path for path in paths if _run_of(path) in old] + list(folder.glob(".*.draft*")):
            with contextlib.suppress(OSError):
                if time.time() - path.stat().st_mtime > FRESH_SECONDS:
                    path.unlink()
