"""Results as xarray datasets with units, the whole scenario and the version."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from engine import __version__
from engine.analysis import theory
from engine.networks.sparse import LinkList
from engine.results import FORMAT
from engine.results.sentences import Sentences
from engine.results.tables import all_spikes, population_names, sham_columns, trace_columns
from engine.scenario.recorded import recorded_states, recorded_variables
from engine.scenario.scenario import Scenario
from engine.scenario.writing import to_toml
from engine.simulation.judging.observers.base import Quantity
from engine.simulation.judging.observers.controller_state import state_values
from engine.simulation.judging.observers.recorders import recorded_values
from engine.simulation.judging.outcomes import WORDS, columns_in, numbers_in, outcome_of
from engine.simulation.judging.outcomes.sham import VERDICT
from engine.simulation.recording.measures import over_last_axis
from engine.simulation.recording.trace import Trace
from engine.simulation.runs.summary import Result, decoded
from engine.support.params import Values, show
from engine.sweep.points import STATUS_NAMES
from engine.sweep.sweep import Sweep
from engine.tuning.trials import OBJECTIVE
from engine.tuning.verdict import Goal, Tuning, ranks
from engine.tuning.words import searched_in_words, settings_in_words

UNKNOWN_UNIT = "?"  # that of a number which the user's own code gives
Variables = dict[str, Any]  # each as xarray takes it: the dimensions, the values and perhaps the attributes


def _provenance(scenario: Scenario, kind: str) -> dict[str, object]:
    return {
        "kind": kind,
        "format": FORMAT,
        "version": __version__,
        "outcome": outcome_of(scenario).name,
        "title": scenario["title"],
        "scenario": to_toml(scenario),
    }


def _attributes(quantity: Quantity, scenario: Scenario, addition: str = "") -> dict[str, str]:
    if quantity.unit == UNKNOWN_UNIT:
        return {"long_name": quantity.meaning + addition}
    return {"long_name": quantity.meaning + addition, "units": quantity.unit_in(scenario) or "1"}


def _regional_orders(scenario: Scenario, trace: Trace) -> Variables:
    return {
        "order_time": ("order_time", trace.order_time, _attributes(Quantity("time", "time"), scenario)),
        "region": ("region", list(scenario.recorded.regions)),
        "region_order": (("order_time", "region"), trace.regional, _attributes(Quantity("settled R"), scenario)),
    }


def _scripted_events(scenario: Scenario) -> Variables:
    times = [event.at for event in scenario.events]
    changes = [", ".join(f"{key} = {show(value)}" for key, value in event.set.items()) for event in scenario.events]
    return {
        "event_time": ("event", times, _attributes(Quantity("time of the event", "time"), scenario)),
        "event_change": ("event", changes),
    }


def _spikes(scenario: Scenario, trace: Trace) -> Variables:
    neurons, steps = all_spikes(scenario, trace)
    times = np.round(steps * scenario["dt"], 9)
    return {
        "spike_time": ("spike", times, _attributes(Quantity("time of the event", "time"), scenario)),
        "spike_neuron": ("spike", neurons, {"long_name": "its neuron, counted from 0 through all populations"}),
        "spike_population": ("spike", population_names(scenario).astype(object)[neurons]),
    }


def _recorded_variables(scenario: Scenario, trace: Trace) -> Variables:
    """Each variable NAME as recorded_NAME over `time` and `recorded_neuron`. It is NaN for a neuron that lacks it."""
    wanted = recorded_variables(scenario)
    numbers = [each.neurons + scenario.first_neuron(each.population) for each in wanted]
    neurons = np.unique(np.concatenate(numbers))
    variables: Variables = {"recorded_neuron": ("recorded_neuron", neurons.astype(np.int32))}
    for recorded, own_numbers in zip(wanted, numbers, strict=True):
        name = f"recorded_{recorded.variable}"
        if name not in variables:
            is_voltage = recorded.variable == recorded.population.model.variables[0]
            attributes = _attributes(Quantity(recorded.variable, "field" if is_voltage else ""), scenario)
            variables[name] = (
                ("time", "recorded_neuron"),
                np.full((len(trace.rows), len(neurons)), np.nan),
                attributes,
            )
        _, values, _ = variables[name]
        values[:, neurons.searchsorted(own_numbers)] = recorded_values(scenario, trace, recorded)
    return variables


def _recorded_states(scenario: Scenario, trace: Trace) -> Variables:
    """Each as CONTROLLER.NAME over `time`, and over the sites and an array's elements if there are such."""
    variables: Variables = {}
    for state in recorded_states(scenario):
        values = state_values(trace, state).reshape(len(trace.rows), *state.dimensions.values())
        meaning = f"{state.name} in the state of the controller {state.controller}"
        variables[state.key] = (("time", *state.dimensions), values, {"long_name": meaning})
    return variables


def trace_dataset(scenario: Scenario, trace: Trace, free: Trace | None = None) -> xr.Dataset:
    """The columns along `time`, and the scenario's events. `free` is the trace of the twin."""
    declared = columns_in(scenario)
    variables: Variables = {}
    for name, values in trace_columns(scenario, trace, free).items():
        variables[name] = ("time", values, _attributes(declared[name], scenario))
    if scenario.recorded.regions and len(trace.orders):
        variables |= _regional_orders(scenario, trace)
    if scenario["record.spikes"]:
        variables |= _spikes(scenario, trace)
    if scenario["record.variables"]:
        variables |= _recorded_variables(scenario, trace)
    variables |= _recorded_states(scenario, trace)
    if scenario.events:
        variables |= _scripted_events(scenario)
    return xr.Dataset(variables, attrs=_provenance(scenario, "run"))


def _final_weights(projections: dict[str, LinkList]) -> Variables:
    weights = weights_array(projections)
    variables: Variables = {
        "link_source": ("link", weights["source"].values.astype(np.int32), {"long_name": "the neuron that sends"}),
        "link_target": ("link", weights["target"].values.astype(np.int32), {"long_name": "the neuron that receives"}),
        "weights": ("link", weights.values, {"long_name": "the link's weight at the end", "units": "1"}),
    }
    if "projection" in weights.coords:
        variables["link_projection"] = ("link", weights["projection"].values)
    return variables


def run_dataset(result: Result) -> xr.Dataset:
    """The trace, with the summary's measures as attributes. A run that failed has the attribute `failure` instead."""
    scenario = result.scenario
    dataset = trace_dataset(scenario, result.trace, result.free)
    frequency = Quantity("angular frequency of events", "rate")
    dataset["frequency"] = ("neuron", result.frequencies, _attributes(frequency, scenario))
    if scenario.recorded.name:
        dataset["population"] = ("neuron", population_names(scenario))
    if result.main.plastic_links:
        dataset = dataset.assign(_final_weights(result.main.plastic_links))
    if result.failure:
        return dataset.assign_attrs(failure=result.failure)
    for name, values in sham_columns(result).items():
        own = columns_in(scenario)[name.removesuffix("_sham")]
        dataset[name] = ("time", values, _attributes(own, scenario, ", of the sham"))
    if scenario["sham"]:
        dataset.attrs[VERDICT] = result.sham_verdict.sentence
    summary = result.summary()
    return dataset.assign_attrs(
        summary,
        state=result.state or "",
        pattern=result.judgement.pattern or "",
        warnings=Sentences(summary["warnings"]),
    )


def weights_array(projections: dict[str, LinkList]) -> xr.DataArray:
    """The weights of all single links, with the `source`, the `target` and any `projection` of each."""
    lists = projections.values()
    coordinates = {
        "source": ("link", np.concatenate([each.source for each in lists])),
        "target": ("link", np.concatenate([each.target for each in lists])),
    }
    if any(projections):  # The one projection of a single network has no name.
        coordinates["projection"] = ("link", np.repeat(list(projections), [len(each.weight) for each in lists]))
    return xr.DataArray(np.concatenate([each.weight for each in lists]), coordinates, "link", name="weights")


def sweep_dataset(sweep: Sweep) -> xr.Dataset:
    """Each measure over the axes and `seed`, and its mean and standard deviation over the axes alone."""
    grid = sweep.grid
    scenario = grid.scenario
    by_point = tuple(grid.axes)
    by_run = (*grid.axes, "seed")
    variables: Variables = {}
    for key, values in grid.axes.items():
        param = scenario.params[key]
        ticks = [show(value) if isinstance(value, tuple) else value for value in values]
        variables[key] = (key, ticks, {"long_name": param.doc or key, "units": param.unit or "1"})
    variables["seed"] = ("seed", np.array(grid.seeds, np.int32))
    flags = {"flag_values": np.array(list(STATUS_NAMES), np.int8), "flag_meanings": " ".join(STATUS_NAMES.values())}
    variables["status"] = (by_run, sweep.status.reshape(grid.shape), flags)
    own = {name: Quantity(name, UNKNOWN_UNIT) for name in sweep.own_names}
    for name, quantity in (numbers_in(scenario) | own).items():
        measured = sweep.measure(name)
        mean, spread = over_last_axis(measured)
        variables[name] = (by_run, measured, _attributes(quantity, scenario))
        variables[f"{name}_mean"] = (by_point, mean, _attributes(quantity, scenario, ", mean over seeds"))
        variables[f"{name}_std"] = (
            by_point,
            spread,
            _attributes(quantity, scenario, ", standard deviation over seeds"),
        )
    for name, meaning in WORDS.items():
        variables[name] = (by_run, decoded(name, sweep.measure(name)), {"long_name": meaning})
    if scenario["sham"]:
        sentences = np.array([each.sentence for each in sweep.sham_verdicts()], object)
        variables[VERDICT] = (by_point, sentences.reshape(grid.shape[:-1]))
    multipliers = theory.over_grid(scenario, grid.axes)
    if multipliers is not None:
        multiplier = Quantity("largest multiplier; stable below 1")
        variables["theory_multiplier"] = (by_point, multipliers, _attributes(multiplier, scenario))
    return xr.Dataset(variables, attrs=_provenance(scenario, "sweep") | {"axes": " ".join(grid.axes)})


def _settings_text(settings: Values) -> str:
    return " ".join(f"{key}={show(value)}" for key, value in settings.items())


def comparison_dataset(scenario: Scenario, tunings: list[Tuning], goal: Goal) -> xr.Dataset:
    """Controllers in order of rank, with each measure on the unseen seeds."""
    by_run = ("controller", "seed")
    variables: Variables = {
        "controller": ("controller", [each.controller for each in tunings]),
        "seed": ("seed", np.array(tunings[0].seeds, np.int32)),
        "met": ("controller", [each.met for each in tunings]),
        "success": ("controller", [each.success for each in tunings]),
        "rank": ("controller", np.array(ranks(tunings), np.int32)),
        "settings": ("controller", [_settings_text(each.settings) for each in tunings]),
        "population": ("controller", [each.population for each in tunings]),
        "settings_in_words": ("controller", [settings_in_words(each) for each in tunings]),
        "searched": ("controller", [searched_in_words(each) for each in tunings]),
    }
    own = {OBJECTIVE: Quantity("the objective that was minimised", UNKNOWN_UNIT)} if goal.objective else {}
    for name, quantity in (numbers_in(scenario) | own).items():
        variables[name] = (by_run, [each.confirmed[name] for each in tunings], _attributes(quantity, scenario))
    for name, meaning in WORDS.items():
        codes = np.array([each.confirmed[name] for each in tunings])
        variables[name] = (by_run, decoded(name, codes), {"long_name": meaning})
    if scenario["sham"]:
        variables[VERDICT] = ("controller", [each.sham_verdict.sentence for each in tunings])
    aims = {
        "target": goal.target_for(outcome_of(scenario)),
        "budget": goal.budget,
        "after": goal.after,
        "local": int(goal.local),
    }
    return xr.Dataset(variables, attrs=_provenance(scenario, "comparison") | aims)
