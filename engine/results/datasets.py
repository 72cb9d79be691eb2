"""Results as xarray datasets with units, the whole scenario and the version, and those as NetCDF."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from engine import __version__
from engine.networks.patterns import LinkList
from engine.results import FORMAT
from engine.results.sentences import Sentences
from engine.results.tables import population_names, trace_columns
from engine.scenario.scenario import Scenario
from engine.scenario.writing import to_toml
from engine.simulation import theory
from engine.simulation.measures import over_last_axis
from engine.simulation.observers.base import Quantity
from engine.simulation.outcomes import WORDS, columns_in, numbers_in, outcome_of
from engine.simulation.summary import Result, decoded
from engine.simulation.trace import Trace
from engine.support.params import show
from engine.sweep.points import STATUS_NAMES
from engine.sweep.sweep import Sweep
from engine.tuning.verdict import Goal, Tuning, ranks


def provenance(scenario: Scenario, kind: str) -> dict[str, Any]:
    return {
        "kind": kind,
        "format": FORMAT,
        "version": __version__,
        "outcome": outcome_of(scenario).name,
        "title": scenario["title"],
        "scenario": to_toml(scenario),
    }


def labelled(meaning: str, unit: str, scenario: Scenario) -> dict[str, str]:
    return {"long_name": meaning, "units": Quantity(meaning, unit).unit_in(scenario) or "1"}


def _described_numbers(scenario: Scenario) -> list[tuple[str, str, str]]:
    """Each measure's name, with its meaning and its unit in this system."""
    return [(name, each.meaning, each.unit) for name, each in numbers_in(scenario).items()]


def trace_dataset(scenario: Scenario, trace: Trace, free: Trace | None = None) -> xr.Dataset:
    columns = trace_columns(scenario, trace, free)
    declared = columns_in(scenario)
    data: dict[str, Any] = {
        name: ("time", values, labelled(declared[name].meaning, declared[name].unit, scenario))
        for name, values in columns.items()
    }
    if scenario.regions and len(trace.orders):
        data["order_time"] = ("order_time", trace.order_time, labelled("time", "time", scenario))
        data["region"] = ("region", list(scenario.regions))
        data["region_order"] = (("order_time", "region"), trace.regional, labelled("settled R", "", scenario))
    if events := scenario.events:
        changes = [", ".join(f"{key} = {show(value)}" for key, value in event.set.items()) for event in events]
        data["event_time"] = (
            "event",
            [event.at for event in events],
            labelled("time of the event", "time", scenario),
        )
        data["event_change"] = ("event", changes)
    return xr.Dataset(data, attrs=provenance(scenario, "run"))


def run_dataset(result: Result) -> xr.Dataset:
    """The summary's measures are attributes."""
    dataset = trace_dataset(result.scenario, result.trace, result.free)
    dataset["frequency"] = (
        "neuron",
        result.frequencies,
        labelled("angular frequency of events", "rate", result.scenario),
    )
    if result.scenario.circuit:
        dataset["population"] = ("neuron", population_names(result.scenario))
    if links := result.main.plastic_links:
        dataset["link_source"] = ("link", links.source.astype(np.int32), {"long_name": "the neuron that sends"})
        dataset["link_target"] = ("link", links.target.astype(np.int32), {"long_name": "the neuron that receives"})
        dataset["weights"] = ("link", links.weight, {"long_name": "the link's weight at the end", "units": "1"})
    if result.failure:
        return dataset.assign_attrs(failure=result.failure)
    summary = result.summary()
    return dataset.assign_attrs(
        summary,
        state=result.state or "",
        pattern=result.judgement.pattern or "",
        warnings=Sentences(summary["warnings"]),
    )


def weights_array(projections: dict[str, LinkList]) -> xr.DataArray:
    """The weights of all single links, with the `source`, the `target` and any `projection` of each."""
    source, target, weight = map(np.concatenate, zip(*projections.values(), strict=True))
    ends = {"source": ("link", source), "target": ("link", target)}
    if any(projections):
        ends["projection"] = ("link", np.repeat(list(projections), [len(each.weight) for each in projections.values()]))
    return xr.DataArray(weight, ends, "link", name="weights")


def sweep_dataset(sweep: Sweep) -> xr.Dataset:
    grid, scenario = sweep.grid, sweep.grid.scenario
    axes = tuple(grid.axes)
    data: dict[str, Any] = {}
    for key, ticks in grid.axes.items():
        param = scenario.params[key]
        listed = [show(value) if isinstance(value, tuple) else value for value in ticks]
        data[key] = (key, listed, {"long_name": param.doc or key, "units": param.unit or "1"})
    data["seed"] = ("seed", np.array(grid.seeds, np.int32), {})
    flags = {
        "flag_values": np.array(list(STATUS_NAMES), np.int8),
        "flag_meanings": " ".join(STATUS_NAMES.values()),
    }
    data["status"] = ((*axes, "seed"), sweep.status.reshape(grid.shape), flags)
    for name, meaning, unit in _described_numbers(scenario):
        values, (mean, spread) = sweep.measure(name), over_last_axis(sweep.measure(name))
        data[name] = ((*axes, "seed"), values, labelled(meaning, unit, scenario))
        data[f"{name}_mean"] = (axes, mean, labelled(f"{meaning}, mean over seeds", unit, scenario))
        data[f"{name}_std"] = (
            axes,
            spread,
            labelled(f"{meaning}, standard deviation over seeds", unit, scenario),
        )
    for name, meaning in WORDS.items():
        data[name] = ((*axes, "seed"), decoded(name, sweep.measure(name)), {"long_name": meaning})
    if (multipliers := theory.over_grid(scenario, grid.axes)) is not None:
        data["theory_multiplier"] = (
            axes,
            multipliers,
            labelled("largest multiplier; stable below 1", "", scenario),
        )
    return xr.Dataset(data, attrs=provenance(scenario, "sweep") | {"axes": " ".join(axes)})


def comparison_dataset(scenario: Scenario, tunings: list[Tuning], goal: Goal) -> xr.Dataset:
    """Controllers in order of rank, with each measure on the unseen seeds."""
    data: dict[str, Any] = {
        "controller": ("controller", [each.controller for each in tunings]),
        "seed": ("seed", np.array(tunings[0].seeds, np.int32)),
        "met": ("controller", [each.met for each in tunings]),
        "success": ("controller", [each.success for each in tunings]),
        "rank": ("controller", np.array(ranks(tunings), np.int32)),
        "settings": (
            "controller",
            [" ".join(f"{k}={show(v)}" for k, v in each.settings.items()) for each in tunings],
        ),
    }
    for name, meaning, unit in _described_numbers(scenario):
        data[name] = (
            ("controller", "seed"),
            [each.confirmed[name] for each in tunings],
            labelled(meaning, unit, scenario),
        )
    for name, meaning in WORDS.items():
        words = decoded(name, np.array([each.confirmed[name] for each in tunings]))
        data[name] = (("controller", "seed"), words, {"long_name": meaning})
    aims = {
        "target": goal.target_for(outcome_of(scenario)),
        "budget": goal.budget,
        "after": goal.after,
        "local": int(goal.local),
    }
    return xr.Dataset(data, attrs=provenance(scenario, "comparison") | aims)
