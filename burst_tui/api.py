"""The public Python interface. Results are xarray datasets; bad input raises InputError."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.control import Controller
from engine.readers.conversions import from_networkx
from engine.scenario import parsing, plugins, reading, writing
from engine.scenario.presets import preset_paths
from engine.scenario.reports import model_reports, network_reports, network_warnings
from engine.scenario.scenario import Event
from engine.scenario.scenario import Scenario as Checked
from engine.simulation import simulation
from engine.simulation.judging.outcomes import outcome_of
from engine.simulation.recording.growing import GrowingTrace
from engine.simulation.recording.kept import for_result
from engine.simulation.recording.room import check_room
from engine.simulation.runs import run as runs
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

ROUNDING = 1e-9  # An overshoot under this share of a step is only rounding error.


class Scenario:
    """A checked description of a run. Get one from `load`.

    It never changes: each `with_` method gives a new one, or raises InputError if that would not be valid.

    Example:
        >>> scenario = burst_tui.load("viana-differential").with_values({"network.size": 200})
        >>> scenario.with_event(15000, {"control.enabled": False}).save("off-again.toml")
    """

    def __init__(self, checked: Checked) -> None:
        self._checked = checked

    def __getitem__(self, key: str) -> Value:
        """A starting value by its dotted key, such as "network.coupling". Raises InputError for an unknown key."""
        return self._checked[key]

    def __repr__(self) -> str:
        return f"<Scenario {self['title']!r}: {outcome_of(self._checked).subject(self._checked)}>"

    def with_values(self, values: Values) -> Scenario:
        """The scenario with other starting values.

        Args:
            values: Settings by dotted key, or in nested dicts. Where the model's time is in ms, a time may be text such
                as "2s", and a frequency text such as "130Hz". A bare frequency is angular. A path counts from the
                working folder. Another kind of model or network drops the settings that belonged to the old one.
        """
        return Scenario(self._checked.with_values(reading.anchored(parsing.flatten(values))))

    def with_event(self, at: float | str, values: Values) -> Scenario:
        """The scenario with one more event.

        Args:
            at: The time, in the model's unit. Where that is ms, it may be text such as "2s".
            values: The settings that change then, as for `with_values`. Each must be one that can change mid-run.
        """
        event = Event(self._checked.checked_time("An event's time: at", at), parsing.flatten(values))
        return Scenario(self._checked.with_events([*self._checked.events, event]))

    def without_events(self) -> Scenario:
        """The scenario with its starting values throughout. Most presets switch their control on by an event."""
        return Scenario(self._checked.with_events([]))

    def with_graph(self, graph: Any) -> Scenario:
        """The scenario on a networkx graph: as the connectome of a clustered network, or else as the whole network.

        Args:
            graph: A graph, directed or not. Its edges may have a `weight` and a `length`.
        """
        kind = "clustered" if self._checked.recorded.regions else "graph"
        return Scenario(self._checked.with_values({"network.kind": kind}, {"": from_networkx(graph)}))

    def graph_statistics(self) -> dict[str, float]:
        """The number of links, the clustering coefficient and the mean path length.

        The keys are "links", "clustering" and "path_length". Weights and directions are ignored, and a large graph is
        sampled. In a circuit they describe the recorded population's first projection onto itself. Raises InputError if
        there is none, or if every neuron hears every other.
        """
        from engine.analysis.graphs import graph_statistics

        return graph_statistics(self._checked)

    def network_report(self) -> list[str]:
        """Sentences on what was read from your own network file, and then any warnings about it."""
        sentences = [sentence for report in network_reports(self._checked) for sentence in report]
        return [*sentences, *network_warnings(self._checked)]

    def model_report(self) -> list[str]:
        """Sentences on what was measured and assumed about each neuron from a file."""
        return [sentence for report in model_reports(self._checked) for sentence in report]

    def save(self, path: str | Path) -> None:
        """Write it as TOML, replacing any file of that name. Raises InputError if that fails."""
        writing.save(self._checked, Path(path))


def presets() -> list[str]:
    """The names of the presets, each of which `load` takes.

    Example:
        >>> "ratas-fhn" in burst_tui.presets()
        True
    """
    return list(preset_paths())


def load(source: str | Path, *, controllers: Sequence[type[Controller]] = ()) -> Scenario:
    """Read a scenario.

    Args:
        source: A preset's name, or the path of a TOML file or of an XPPAUT file (.ode).
        controllers: Your own subclasses of `Controller`. Each gets a table [control.NAME] beside the built-in ones.

    Raises:
        InputError: If the source is missing or not valid, or a controller is wrongly declared.

    Example:
        >>> burst_tui.load("ratas-fhn")["network.size"]
        500
    """
    return Scenario(reading.load(source, plugins.checked([*plugins.installed(), *controllers])))


def _opened(scenario: Scenario | str | Path) -> Checked:
    """The engine's own scenario for whatever a caller may give."""
    if not isinstance(scenario, Scenario):
        scenario = load(scenario)
    return scenario._checked


def run(scenario: Scenario | str | Path) -> xr.Dataset:
    """Run a scenario to its end, beside its twin without control.

    Args:
        scenario: A `Scenario`, or anything that `load` takes.

    Returns:
        The traces along `time`, each with its unit in the attribute `units`. The summary's measures are the dataset's
        attributes, with NaN for one that is unknown or does not apply.

    Raises:
        InputError: If the scenario is not valid, or its trace would be too long.
        Diverged: If the run diverges, or a controller of your own fails.

    Example:
        >>> burst_tui.run("viana-differential").attrs["state"]
        'desynchronised'
    """
    from engine.results.datasets import run_dataset

    result = runs.run(_opened(scenario))
    if result.failure:
        raise Diverged(result.failure)
    return run_dataset(result)


class Simulation:
    """A run that you step yourself. However it is cut into steps, it gives the bits that `run` gives.

    A deep copy or a pickle goes on from the same state, with the same bits.

    Args:
        scenario: A `Scenario`, or anything that `load` takes. Its events take place, but its duration sets no end.

    Raises:
        InputError: If the scenario is not valid, or a controller of your own does not compile.

    Example:
        >>> simulation = burst_tui.Simulation("viana-differential")
        >>> free = simulation.advance(5000)
        >>> simulation.set({"control.differential.enabled": True})
        >>> controlled = simulation.advance(5000)
    """

    def __init__(self, scenario: Scenario | str | Path) -> None:
        self._running = simulation.Simulation(_opened(scenario))
        self._stretch = GrowingTrace(self._running.empty_trace())
        self._overshoot = 0.0  # how far the clock is past the time that was asked for
        # Imports and compiling come now, because Ctrl-C must neither wait for them nor break them off half way.
        import_module("engine.results.datasets")
        self._running.compile_controllers()

    @property
    def time(self) -> float:
        """The clock, in the model's unit. It stands at a whole step."""
        return self._running.time

    @property
    def scenario(self) -> Scenario:
        """The scenario with every `set` so far as an event, so that it replays the run."""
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

        return trace_dataset(self._running.scenario, self._stretch.trace)

    def set(self, values: Values) -> None:
        """Change settings now. Later events of the scenario no longer touch these keys.

        Args:
            values: Settings, as for `Scenario.with_values`.

        Raises:
            InputError: If one is not valid or cannot change mid-run. Nothing has changed then.
        """
        self._running.set(parsing.flatten(values))
        self._running.compile_controllers()

    def set_state(self, values: Mapping[str, ArrayLike]) -> None:
        """Give variables new values. `scenario` does not replay this.

        Args:
            values: For some of the names in `state`, one number or one for each neuron, in the model's units.

        Raises:
            InputError: If a name is unknown, or its values are not finite or of the wrong number.
            Diverged: If the run has diverged.
        """
        with uninterrupted():
            self._running.edit.set_variables(values)

    def set_weights(self, weights: ArrayLike | Mapping[str, ArrayLike]) -> None:
        """Give the links new weights. `scenario` does not replay this.

        Args:
            weights: One number, or one for each link in the order of `weights`. In a circuit, a dict gives them for
                some projections by name. A weight is 0 or more, and that of a plastic link at most 1.

        Raises:
            InputError: For anything else. Nothing has changed then.
            Diverged: If the run has diverged.
        """
        with uninterrupted():
            self._running.edit.set_weights(weights)

    def advance(self, time: float | str) -> xr.Dataset:
        """Go on for so long.

        The clock moves in whole steps, and what it overshoots comes off the next call. Ctrl-C stops it at a whole
        step, from which it can go on.

        Args:
            time: How long, in the model's unit. Where that is ms, it may be text such as "2s".

        Returns:
            The traces of that stretch. Its `order` is NaN where R has not settled yet.

        Raises:
            InputError: If the time is negative or not finite.
            Diverged: If the run diverges. `last_stretch` holds what came before.
        """
        running = self._running
        if isinstance(time, str):
            time = running.scenario.checked_time("time", time)
        if not 0 <= time < math.inf:
            raise InputError(f"A simulation cannot advance by {time}.")
        check_room(running.scenario, time)
        dt = running.scenario["dt"]
        time_to_go = float(time) - self._overshoot
        steps = max(0, running.scenario.step_of(time_to_go))
        self._stretch = GrowingTrace(for_result(running.empty_trace()))
        self._overshoot = 0.0  # An interrupted call leaves nothing to make up for.
        running.advance_to(running.step + steps, self._stretch.add)
        if running.failure:
            raise Diverged(running.failure)
        overshoot = steps * dt - time_to_go
        if abs(overshoot) > ROUNDING * dt:
            self._overshoot = overshoot
        return self.last_stretch


def sweep(
    scenario: Scenario | str | Path,
    vary: Mapping[str, Sequence[Value]],
    *,
    seeds: int = 1,
    measures: Mapping[str, Callable[[xr.Dataset], Any]] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Run a scenario at every combination of some settings' values.

    Args:
        scenario: A `Scenario`, or anything that `load` takes.
        vary: The values of each key that is varied, as `Scenario.with_values` takes them.
        seeds: The number of seeds at each point. They count up from the scenario's.
        measures: Further measures by name. Each is a function that takes the dataset which `run` would give for a
            point, and returns a number.
        workers: The number of processes on this machine. By default there is one for each core, and with 1 the work
            stays in this process.
        scheduler: The address of a Dask cluster, which then does the work in their place.

    Returns:
        Each measure NAME over the keys and `seed`, and NAME_mean and NAME_std over the keys. `status` is 1 for a run
        that diverged and 2 for one whose values do not go together, and their measures are NaN.

    Raises:
        InputError: If a key or a value is not valid, a measure raises or returns no number, or the cluster cannot be
            used.
        Diverged: If a controller of your own fails.

    Example:
        >>> grid = burst_tui.sweep("viana-differential", {"control.differential.gain": [0.02, 0.06]}, seeds=3)
        >>> grid["order_mean"].shape
        (2,)
    """
    from engine.results.datasets import sweep_dataset
    from engine.results.own_measures import for_sweep

    grid = Grid(_opened(scenario), vary, seeds)
    results = Sweep(grid, for_sweep(measures, grid))
    with open_executor(scheduler, workers) as executor:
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
    objective: Callable[[xr.Dataset], Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> tuple[Scenario, xr.Dataset]:
    """Search for the setting of one controller that meets the system's goal with the least energy.

    Args:
        scenario: A `Scenario`, or anything that `load` takes.
        controller: The controller's name. It takes the place of the scenario's own.
        target: The level, between 0 and 1, under which R, beta power, the band ratio or the error index must stay. None
            means 0.2, or 0.3 for the band ratio and 0.03 for the error index.
        budget: The number of settings to try, at least 10. It grows by a fifth if the usual ranges yield nothing.
        seeds: The number of seeds that confirm the result. The search has not seen them.
        after: If above 0, the state is judged this long after the current stops. It is in the model's unit or, where
            that is ms, text such as "2s".
        local: Whether no patches or waves may remain either.
        objective: A function that takes the dataset which `run` would give for a setting, and returns a number. Among
            the settings that meet the goal, it is minimised in place of the energy. The result has it as `objective`.
        workers: The number of processes on this machine. By default there is one for each core, and with 1 the work
            stays in this process.
        scheduler: The address of a Dask cluster, which then does the work in their place.

    Returns:
        The tuned scenario, and its measures along `seed`. There, `met` says whether the goal holds on 95% of the seeds.
        If it does not, the scenario has the setting that came nearest, and `searched` says what was tried.

    Raises:
        InputError: If an argument is not valid, there is no rhythm to measure without control, or the objective raises
            or returns no number.
        Diverged: If a controller of your own fails.

    Example:
        >>> tuned, confirmed = burst_tui.tune("viana-direct", "direct", budget=40)
        >>> bool(confirmed["met"])
        True
    """
    from engine.results.datasets import comparison_dataset
    from engine.results.own_measures import for_search

    checked = _opened(scenario)
    goal = Goal(target, budget, seeds, checked.checked_time("after", after), local, for_search(objective))
    with open_executor(scheduler, workers) as executor:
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
    objective: Callable[[xr.Dataset], Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> xr.Dataset:
    """Tune several controllers with the same budget, and rank them. The keywords and the errors are those of `tune`.

    Args:
        scenario: A `Scenario`, or anything that `load` takes.
        controllers: Their names. By default all take part.

    Returns:
        The measures over `controller` and `seed`, and each controller's `rank`, `met`, `success`, `settings` and
        `population`. Those that meet the goal come first, in order of energy or of the objective. For the others no
        setting was found: `searched` says what was tried, and their `rank` is only a row number.

    Example:
        >>> ranking = burst_tui.compare("viana-direct", ["periodic", "direct"], budget=40)
        >>> ranking["controller"].values.tolist()
        ['direct', 'periodic']
    """
    from engine.results.datasets import comparison_dataset
    from engine.results.own_measures import for_search

    checked = _opened(scenario)
    goal = Goal(target, budget, seeds, checked.checked_time("after", after), local, for_search(objective))
    names = controllers or [each.name for each in checked.controllers]
    with open_executor(scheduler, workers) as executor:
        ranked = tuning.compare(checked, names, goal, executor)
    return comparison_dataset(checked, ranked, goal)
