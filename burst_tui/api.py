"""The public Python interface. Results are xarray datasets; bad input raises InputError."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.control import Controller
from engine.readers.conversions import from_networkx
from engine.scenario import parsing, plugins, reading, writing
from engine.scenario.presets import preset_paths
from engine.scenario.reports import model_reports
from engine.scenario.scenario import Event
from engine.scenario.scenario import Scenario as Checked
from engine.simulation import runs, simulation
from engine.simulation.outcomes import outcome_of
from engine.simulation.trace import join
from engine.support.errors import Diverged, InputError
from engine.support.interrupts import uninterrupted
from engine.support.params import Value, Values
from engine.sweep.choosing import open_executor
from engine.sweep.grid import Grid
from engine.sweep.sweep import Sweep
from engine.tuning import tuning
from engine.tuning.verdict import Goal

if TYPE_CHECKING:
    import numpy as np
    import xarray as xr
    from numpy.typing import ArrayLike, NDArray


class Scenario:
    """A checked description of a run. Get one from `load`. It never changes: each `with_` gives a new one."""

    def __init__(self, checked: Checked) -> None:
        self._checked = checked

    def __getitem__(self, key: str) -> Value:
        """A starting value by its dotted key, such as "network.coupling"."""
        return self._checked[key]

    def __repr__(self) -> str:
        return f"<Scenario {self['title']!r}: {outcome_of(self._checked).subject(self._checked)}>"

    def with_values(self, values: Values) -> Scenario:
        """Other starting values, as `--set` gives them."""
        return Scenario(self._checked.with_values(reading.anchored(parsing.flatten(values))))

    def with_event(self, at: float | str, values: Values) -> Scenario:
        """With one more event. Where the model's time is in ms, `at` may be text such as "2s"."""
        event = Event(self._checked.checked_time("An event's time: at", at), parsing.flatten(values))
        return Scenario(self._checked.with_events([*self._checked.events, event]))

    def without_events(self) -> Scenario:
        return Scenario(self._checked.with_events([]))

    def with_graph(self, graph: Any) -> Scenario:
        """A networkx graph as the connectome of a clustered network, or else as the whole network."""
        kind = "clustered" if self._checked.regions else "graph"
        return Scenario(self._checked.with_values({"network.kind": kind}, from_networkx(graph)))

    def graph_statistics(self) -> dict[str, float]:
        """The number of links, the clustering coefficient and the mean path length."""
        from engine.simulation.graphs import graph_statistics

        return graph_statistics(self._checked)

    def network_report(self) -> list[str]:
        """Sentences on what was read from your own network file, and then any warnings about it."""
        return [*self._checked.network_report, *self._checked.network_warnings]

    def model_report(self) -> list[str]:
        """Sentences on what was measured and assumed about a neuron from a file."""
        return [sentence for report in model_reports(self._checked) for sentence in report]

    def save(self, path: str | Path) -> None:
        """Write it as TOML, replacing any file of that name."""
        writing.save(self._checked, Path(path))


def presets() -> list[str]:
    return list(preset_paths())


def load(source: str | Path, *, controllers: Sequence[type[Controller]] = ()) -> Scenario:
    """A preset by name, a TOML file or an XPPAUT file. `controllers` adds your own to the others."""
    return Scenario(reading.load(source, plugins.checked([*plugins.installed(), *controllers])))


def _opened(scenario: Scenario | str | Path) -> Checked:
    return (scenario if isinstance(scenario, Scenario) else load(scenario))._checked


def run(scenario: Scenario | str | Path) -> xr.Dataset:
    """The traces, with the summary's measures as attributes. Raises Diverged if the run does."""
    from engine.results.datasets import run_dataset

    result = runs.run(_opened(scenario))
    if result.failure:
        raise Diverged(result.failure)
    return run_dataset(result)


class Simulation:
    """A run that you step yourself. However it is cut into steps, it gives the bits that `run` gives.

    A deep copy or a pickle goes on from the same state, with the same bits.
    """

    def __init__(self, scenario: Scenario | str | Path) -> None:
        self._running = simulation.Simulation(_opened(scenario))
        self._pieces = [self._running.empty_trace()]
        self._ahead = 0.0  # how far the clock is past the time that was asked for
        # Imports and compiling come now, because Ctrl-C must neither wait for them nor break them off half way.
        import_module("engine.results.datasets")
        self._running.compile_controllers()

    @property
    def time(self) -> float:
        return self._running.time

    @property
    def scenario(self) -> Scenario:
        """With every change of settings so far as an event."""
        return Scenario(self._running.scenario)

    @property
    def state(self) -> Mapping[str, NDArray[np.float64]]:
        """Each of the model's variables by name, with one value for each neuron. The arrays are read-only copies.

        In a circuit, a name starts with that of the population, as in "stn.v".
        """
        variables = self._running.read.variables()
        for values in variables.values():
            values.flags.writeable = False
        return variables

    @property
    def weights(self) -> xr.DataArray:
        """A copy of the weight of each link, along `link`, with the coordinates `source` and `target`.

        Those of plastic links are the learnt ones. A circuit's also have the coordinate `projection`. Raises InputError
        if the network has no single links.
        """
        from engine.results.datasets import weights_array

        return weights_array(self._running.read.links())

    @property
    def last_stretch(self) -> xr.Dataset:
        """What the latest `advance` recorded, also if it was interrupted or the run failed."""
        from engine.results.datasets import trace_dataset

        return trace_dataset(self._running.scenario, join(self._pieces))

    def set(self, values: Values) -> None:
        """Change settings now. Later events of the scenario no longer touch these keys."""
        self._running.set(parsing.flatten(values))
        self._running.compile_controllers()

    def set_state(self, values: Mapping[str, ArrayLike]) -> None:
        """Give variables new values: one number, or one for each neuron. `scenario` does not replay this."""
        with uninterrupted():
            self._running.edit.set_variables(values)

    def set_weights(self, weights: ArrayLike | Mapping[str, ArrayLike]) -> None:
        """Give the links new weights: one number, or one for each link in the order of `weights`.

        In a circuit, a dict gives them for some projections by name. A weight is 0 or more, and that of a plastic link
        at most 1. Anything else raises InputError, and changes nothing. `scenario` does not replay this.
        """
        with uninterrupted():
            self._running.edit.set_weights(weights)

    def advance(self, time: float | str) -> xr.Dataset:
        """Go on for so long, and return that stretch. Its `order` is empty where R has not settled yet.

        The clock moves in whole steps, and what it overshoots comes off the next call. Ctrl-C stops it at a whole
        step, from which it can go on. Where the model's time is in ms, `time` may be text such as "2s".
        """
        if isinstance(time, str):
            time = self._running.scenario.checked_time("time", time)
        if not 0 <= time < float("inf"):
            raise InputError(f"A simulation cannot advance by {time}.")
        running, owed = self._running, float(time) - self._ahead
        steps, dt = max(0, running.scenario.step_of(owed)), running.scenario["dt"]
        self._pieces, self._ahead = [running.empty_trace()], 0.0  # an interrupted call leaves nothing to make up for
        running.advance_to(running.step + steps, self._pieces)
        if running.failure:
            raise Diverged(running.failure)
        self._ahead = ahead if abs(ahead := steps * dt - owed) > 1e-9 * dt else 0.0
        return self.last_stretch


def sweep(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Sequence[Value]],
    *,
    seeds: int = 1,
    scheduler: str | None = None,
) -> xr.Dataset:
    """The measures at every combination of the values in `vary`, on this machine's cores or a Dask cluster."""
    from engine.results.datasets import sweep_dataset

    results = Sweep(Grid(_opened(scenario), vary, seeds))
    with open_executor(scheduler) as executor:
        for _ in results.compute(executor):
            pass
    return sweep_dataset(results)


def tune(
    scenario: Scenario | str | Path,
    controller: str,
    *,
    target: float | None = None,
    budget: int = Goal.budget,
    seeds: int = Goal.seeds,
    after: float | str = 0.0,
    local: bool = False,
    scheduler: str | None = None,
) -> tuple[Scenario, xr.Dataset]:
    """The least-energy scenario found, and its measures on unseen seeds. `met` there says whether it holds."""
    from engine.results.datasets import comparison_dataset

    checked = _opened(scenario)
    goal = Goal(target, budget, seeds, checked.checked_time("after", after), local)
    with open_executor(scheduler) as executor:
        found = tuning.tune(checked, controller, goal, executor)
    return Scenario(found.scenario), comparison_dataset(checked, [found], goal).isel(controller=0)


def compare(
    scenario: Scenario | str | Path,
    controllers: Sequence[str] = (),
    *,
    target: float | None = None,
    budget: int = Goal.budget,
    seeds: int = Goal.seeds,
    after: float | str = 0.0,
    local: bool = False,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Each controller (by default, all) tuned with the same budget, best first."""
    from engine.results.datasets import comparison_dataset

    checked = _opened(scenario)
    goal = Goal(target, budget, seeds, checked.checked_time("after", after), local)
    with open_executor(scheduler) as executor:
        found = tuning.compare(checked, controllers or [each.name for each in checked.controllers], goal, executor)
    return comparison_dataset(checked, found, goal)
