"""A run on disk: a NumPy archive of plain arrays with one JSON header. It holds no pickle.

The arrays of a branch have names that start with its number: "0/state/meter/last", "0/rows/values". The tables of a
circuit's other populations have the population's name next: "0/gpe/rows/values". packing.py says how a table is stored.
"""

from __future__ import annotations

import contextlib
import json
import os
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine import __version__
from engine.control import Controller
from engine.readers.conversions import from_arrays, to_arrays
from engine.readers.links import Links, make_links
from engine.scenario.parts import Population
from engine.scenario.scenario import Event, Scenario
from engine.scenario.system import Graphs
from engine.simulation.checkpoints.migrations import columns_of_layout_4, fitted, migrated
from engine.simulation.checkpoints.packing import packed, unpacked
from engine.simulation.recording.stateful import State
from engine.simulation.recording.trace import NO_SPIKES, Trace
from engine.simulation.runs.run import Branch
from engine.simulation.simulation import Simulation
from engine.simulation.stimulation.controller_code import identity
from engine.support.errors import InputError
from engine.support.storage import writing

FORMAT = 1
# Raise this, and add a migration, when a saved array changes its name, its shape or its meaning. New arrays and new
# columns of the trace need neither, because they start afresh.
STATE_LAYOUT = 5
OLDEST_FOR_A_RUN = 4  # A `run` measures with records that earlier layouts lack, so it is then computed again.
FREE = "without control"  # the name of `SavedBranch.free` in a branch's header and among its folders
Header = dict[str, Any]  # as JSON holds it
Folder = tuple[str, State]  # some arrays, and what their names start with


class Damaged(InputError):
    """The file is not a whole checkpoint."""


@dataclass
class SavedBranch:
    """A branch as it was saved. `state` and `trace` are None if they have to be computed again."""

    scenario: Scenario
    step: int
    state: State | None
    trace: Trace | None
    counts: tuple[np.ndarray, np.ndarray] | None = None  # as in `Branch`
    free: Trace | None = None  # a live branch's latest stretch without control, which may lie before its trace

    @classmethod
    def of(cls, branch: Branch) -> SavedBranch:
        simulation = branch.simulation
        return cls(simulation.scenario, simulation.step, simulation.snapshot(), branch.trace, branch.counts)

    def restored(self, kept: Callable[[Trace], Trace] = lambda trace: trace) -> Branch:
        """The simulation in its saved state or, if this version cannot use that state, at step 0.

        In the second case the scenario is run again. That gives the same bits in the version that saved it. `kept`
        chooses the columns of the branch's trace.
        """
        if self.state is not None and self.trace is not None:
            simulation = Simulation(self.scenario)
            with contextlib.suppress(KeyError, ValueError, TypeError):
                simulation.restore(fitted(self.state, simulation))
                return Branch(simulation, self.trace.like(kept(simulation.empty_trace())), self.counts)
        simulation = Simulation(self.scenario)
        return Branch(simulation, kept(simulation.empty_trace()))


@dataclass
class Checkpoint:
    """`owner` is "app" or "run", and `options` is what that command needs to go on."""

    owner: str
    options: dict[str, Any]
    branches: list[SavedBranch]
    version: str = __version__  # of the program that wrote it


def _own_code(scenario: Scenario) -> dict[str, str]:
    """A digest of each of the user's controllers."""
    return {each.name: identity(each) for each in scenario.ever_enabled(scenario.own_controllers)}


def _grids(trace: Trace) -> list[float]:
    return [trace.first_row, trace.row_spacing, trace.first_order, trace.order_spacing]


def _trace_header(trace: Trace, scenario: Scenario) -> Header:
    return {
        "grids": _grids(trace),
        "other grids": {name: _grids(other) for name, other in trace.others.items()},
        "columns": {name: trace.of(name).columns for name in scenario.populations},
        "first spikes": {name: trace.of(name).first_spike for name in scenario.populations},
    }


def _branch_header(branch: SavedBranch) -> Header:
    assert branch.trace is not None
    return {
        "given": branch.scenario.given,
        "events": [(event.at, event.set) for event in branch.scenario.events],
        "step": branch.step,
        "code": _own_code(branch.scenario),
        **_trace_header(branch.trace, branch.scenario),
        FREE: branch.free and _trace_header(branch.free, branch.scenario),
    }


def _trace_folders(folder: str, trace: Trace) -> Iterator[Folder]:
    yield f"{folder}/rows", packed(trace.rows)
    yield f"{folder}/orders", packed(trace.orders)
    yield f"{folder}/spikes", packed(trace.spikes)
    for name, other in trace.others.items():
        yield from _trace_folders(f"{folder}/{name}", other)


def _folders(checkpoint: Checkpoint) -> Iterator[Folder]:
    """One by one, so that a long trace is never in memory twice."""
    for number, branch in enumerate(checkpoint.branches):
        assert branch.state is not None and branch.trace is not None
        yield f"{number}/state", branch.state
        yield from _trace_folders(str(number), branch.trace)
        if branch.free:
            yield from _trace_folders(f"{number}/{FREE}", branch.free)
        if branch.counts:
            yield str(number), dict(zip(("counts", "times"), branch.counts, strict=True))
    for name, links in checkpoint.branches[0].scenario.own_graphs.items():
        yield f"{name} links".strip(), to_arrays(links)


def _inside(folder: str, arrays: State) -> State:
    """The arrays of a folder, under their own names."""
    prefix = f"{folder}/"
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def write(checkpoint: Checkpoint, path: Path) -> None:
    """Write a whole file or none. Every branch must have its state and its trace."""
    header = {
        "format": FORMAT,
        "layout": STATE_LAYOUT,
        "version": __version__,
        "lanes": [_branch_header(branch) for branch in checkpoint.branches],  # That is format 1's word for branches.
        "owner": checkpoint.owner,
        "options": checkpoint.options,
    }
    with writing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for folder, arrays in _folders(checkpoint):
            for name, array in arrays.items():
                _write_array(archive, f"{folder}/{name}", array)
        _write_array(archive, "header", np.frombuffer(json.dumps(header).encode(), np.uint8))


def _write_array(archive: zipfile.ZipFile, name: str, array: np.ndarray) -> None:
    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
        np.lib.format.write_array(member, array, allow_pickle=False)


def _read_arrays(path: Path) -> State:
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        if any(member.compress_type != zipfile.ZIP_STORED for member in archive.infolist()):
            raise ValueError("it is compressed")
        for name in archive.namelist():
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
                member.read()  # Reading a member to its end checks its CRC.
    return arrays


def owner_of(path: Path) -> str:
    """A checkpoint's owner, or "" if it cannot be read. Only the header is loaded."""
    try:
        with np.load(path, allow_pickle=False) as archive:
            return str(json.loads(archive["header"].tobytes())["owner"])
    except Exception:  # zipfile and NumPy raise all sorts on a damaged archive
        return ""


def _read_graphs(header: Header, arrays: State) -> dict[str, Links]:
    """The user's own networks, by the names of their projections."""
    if older := header.get("links"):  # Earlier checkpoints have the size and the labels in their header.
        saved = _inside("links", arrays)
        return {"": make_links(older["size"], saved["source"], saved["target"], saved["weight"], older["labels"])}
    folders = {name.partition("/")[0] for name in arrays}
    graph_folders = [each for each in folders if each.endswith("links")]
    return {each.removesuffix("links").strip(): from_arrays(_inside(each, arrays)) for each in graph_folders}


def _read_table(arrays: State, name: str) -> np.ndarray:
    """Up to layout 4, a table is one plain array, and there are no spikes."""
    if f"{name}/values" in arrays:
        return unpacked(_inside(name, arrays))
    return NO_SPIKES if name == "spikes" else arrays[name]


def _read_population(trace_header: Header, arrays: State, scenario: Scenario, population: Population) -> Trace:
    """One population's trace, without the others'."""
    name = population.name
    grids = trace_header["grids"]
    if population is not scenario.recorded:
        grids = trace_header["other grids"][name]
        arrays = _inside(name, arrays)
    first_row, row_spacing, first_order, order_spacing = grids
    columns = trace_header["columns"][name] if "columns" in trace_header else columns_of_layout_4(scenario, population)
    return Trace(
        rows=_read_table(arrays, "rows"),
        first_row=first_row,
        row_spacing=row_spacing,
        orders=_read_table(arrays, "orders"),
        first_order=first_order,
        order_spacing=order_spacing,
        columns=tuple(columns),
        spikes=_read_table(arrays, "spikes"),
        first_spike=trace_header.get("first spikes", {}).get(name, 0),
    )


def _read_trace(trace_header: Header, arrays: State, scenario: Scenario) -> Trace:
    populations = scenario.populations.items()
    traces = {name: _read_population(trace_header, arrays, scenario, each) for name, each in populations}
    recorded = traces.pop(scenario.recorded.name)
    return replace(recorded, others=traces)


def _has_usable_state(header: Header, branch_header: Header, scenario: Scenario) -> bool:
    """If not, the branch is computed again from its scenario."""
    saved_code = branch_header.get("code")
    if saved_code and saved_code != _own_code(scenario):  # A user's controller has been edited since.
        return False
    # Checkpoints with links in their header broke ties differently when they quantised a connectome, so their state may
    # belong to other links between the regions.
    if "links" in header and scenario.recorded.regions:
        return False
    oldest = 1 if header["owner"] == "app" else OLDEST_FOR_A_RUN
    return header["layout"] in range(oldest, STATE_LAYOUT + 1)


def _read_branch(
    header: Header, branch_header: Header, arrays: State, extra: Sequence[type[Controller]], graphs: Graphs
) -> SavedBranch:
    """`arrays` are the branch's own."""
    layout = header["layout"]
    given = branch_header["given"]
    if layout <= 3 and "model.text" in given:  # Its state was saved with the first variable as the voltage.
        given = {"model.voltage": "", "model.current": ""} | given
    scenario = Scenario(given, (Event(*event) for event in branch_header["events"]), extra, graphs)
    step = int(branch_header["step"])
    if not _has_usable_state(header, branch_header, scenario):
        return SavedBranch(scenario, step, state=None, trace=None)

    state = _inside("state", arrays)
    trace = _read_trace(branch_header, arrays, scenario)
    if layout < STATE_LAYOUT:
        state, trace = migrated(layout, state, trace, scenario)
    if trace.rows.shape[1:] != (len(trace.columns),):
        raise ValueError("its trace has other columns")
    counts = (arrays["counts"], arrays["times"]) if "counts" in arrays else None
    free_header = branch_header.get(FREE)
    free = _read_trace(free_header, _inside(FREE, arrays), scenario) if free_header else None
    return SavedBranch(scenario, step, state, trace, counts, free)


def read(path: Path, extra: Sequence[type[Controller]] = ()) -> Checkpoint:
    """`extra` are the user's controllers.

    Raises Damaged if the file is no whole checkpoint, and InputError if it is missing or its scenario is refused.
    """
    if not os.path.isfile(path):
        raise InputError(f"There is no file {path}.")
    try:
        arrays = _read_arrays(path)
        header = json.loads(arrays["header"].tobytes())
        if header["format"] > FORMAT:
            raise InputError(f"it comes from a later burst-tui, {header['version']}.")
        if not header["lanes"]:
            raise ValueError("it has no branch")
        graphs = _read_graphs(header, arrays)
        branches = [
            _read_branch(header, branch_header, _inside(str(number), arrays), extra, graphs)
            for number, branch_header in enumerate(header["lanes"])
        ]
        return Checkpoint(header["owner"], dict(header["options"]), branches, str(header["version"]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # zipfile and NumPy raise all sorts on a damaged archive
        raise Damaged(f"{path} is damaged or is no checkpoint ({type(error).__name__}).") from error
