"""Checks for the settings that cannot change mid-run: each is valid, but they may not go together."""

from __future__ import annotations

import itertools

from engine.control.base import Controller
from engine.models.base import equations_of
from engine.networks.patterns import WrittenLinks
from engine.scenario.outline import INPUTS
from engine.scenario.parts import OWN_SYNAPSE, Population, Projection
from engine.scenario.recorded import recorded_states, recorded_variables
from engine.scenario.sensing import check_band
from engine.scenario.system import System
from engine.stepping.cells import SIMPLE_METHODS
from engine.stepping.equations import Equations
from engine.support import limits
from engine.support.errors import InputError, suggest


def check_structure(system: System) -> None:
    """Raises InputError."""
    _check_kinds_of_time(system)
    for population in system.populations.values():
        _check_method(system, population)
    for projection in system.projections.values():
        _check_pattern(system, projection)
        _check_synapse(system, projection)
    _check_totals(system)
    _check_inputs(system)
    _check_sample(system)
    check_band(system, system.values, "band")
    _check_outcome(system)
    recorded_variables(system)
    recorded_states(system)
    for controller in system.controllers:
        _check_field(system, controller)


def _equations(system: System, population: Population) -> Equations:
    return equations_of(population.model, population.settings(system.values))


def _check_kinds_of_time(system: System) -> None:
    """Differential equations may have to divide a step, which a map cannot do."""
    maps = [each.table for each in system.populations.values() if each.model.is_map]
    others = [each.table for each in system.populations.values() if not each.model.is_map]
    if maps and others:
        raise InputError(
            f"{maps[0]}.kind is a map, and {others[0]}.kind is not. A circuit's populations must all be maps, or none."
        )


def _check_method(system: System, population: Population) -> None:
    if complaint := _method_complaint(system, population):
        raise InputError(f"[{population.table}]: {complaint}" if population.name else complaint)


def _method_complaint(system: System, population: Population) -> str:
    model = population.model
    method = system["method"]
    dt = system["dt"]
    if model.is_map and dt != 1:
        return f"dt = {dt:g}: {model.title} advance in whole steps, so dt must be 1."
    if system["precision"] == "single" and model.equations and "t" in model.equations.variables:
        return 'The equations read the time t, which needs precision = "double".'
    if method in SIMPLE_METHODS and model.is_map and not model.equations:
        return f'method = "{method}" is for differential equations, so leave it out for {model.title}.'
    staggered = method == "staggered" and not model.takes_own_steps
    if staggered and not _equations(system, population).can_stagger:
        return (
            'method = "staggered" needs a conductance model, in which each rate is linear in its own variable. '
            f'{model.title} are not one. Use method = "rk4".'
        )
    largest = model.scales.largest_dt
    if staggered:
        largest *= 2
    if dt > largest:
        return (
            f"dt = {dt:g} is too long for {model.title}: the run would be wrong or diverge. "
            f"The nearest valid value is {largest:g}."
        )
    if model.takes_own_steps and method != "rk4" and not population.name:
        return f"method: {model.title} take their own Euler steps, so leave the method at its default."
    return ""


def _check_pattern(system: System, projection: Projection) -> None:
    table = projection.table
    pattern = projection.pattern
    p = projection.pattern_settings(system.values)
    sources, targets = projection.sizes
    if sources != targets and not pattern.joins_any_sizes:
        raise InputError(
            f'{table}.pattern = "{pattern.kind}" needs populations of one size, '
            f"but these have {sources} and {targets} neurons."
        )
    if (count := pattern.count(p, projection.links)) != targets:
        size_key = system.populations[projection.target].size_key
        raise InputError(f"The {pattern.kind} of [{table}] has {count:,} neurons, but {size_key} = {targets}.")
    fewest = next((each.low for each in pattern.parameters if each.name == "size"), 1)
    if targets < fewest:
        raise InputError(f'{table}.pattern = "{pattern.kind}" needs at least {fewest} neurons, and has {targets}.')
    if complaint := pattern.complaint(p, projection.links):
        name, _, rest = complaint.partition(" ")
        raise InputError(f"{projection.pattern_keys.get(name, f'{table}.{name}')} {rest}")
    target = system.populations[projection.target]
    if not target.has_neurons and (pattern.inputs != "mean" or targets != 1):
        raise InputError(
            f'The {target.model.title} has no neurons, so it needs {table}.kind = "all-to-all" and {table}.size = 1.'
        )


def _check_synapse(system: System, projection: Projection) -> None:
    table = projection.table
    if projection.plasticity and not (projection.carries_spikes and projection.pattern.has_links):
        raise InputError(
            f'{table}.plastic needs single links that carry spikes. Use carries = "spikes", and a pattern such as '
            '"random" or "small-world".'
        )
    if projection.receptor != OWN_SYNAPSE or system.stands_alone(projection):
        return
    source, target = (system.populations[name] for name in (projection.source, projection.target))
    sent, expected = (_equations(system, each) for each in (source, target))
    if expected.excitatory is not None:
        raise InputError(
            f'{table}.receptor = "{OWN_SYNAPSE}": the all-or-none synapses of {target.name} work only if a projection '
            "onto itself is the only one that ends there or carries its gate."
        )
    if not projection.carries_spikes and len(sent.outputs) != len(expected.outputs):
        raise InputError(
            f'{table}.receptor = "{OWN_SYNAPSE}": {source.name} does not send what the coupling of {target.name} takes.'
        )


def _check_totals(system: System) -> None:
    """The limits hold for all populations and all projections together."""
    links = listed = 0.0
    for projection in system.projections.values():
        count = projection.pattern.link_count(projection.pattern_settings(system.values), projection.links)
        links += count
        if projection.pattern is WrittenLinks:
            listed += count
    for count, limit, things in (
        (system.total_size, limits.NEURONS, "neurons"),
        (links, limits.LINKS, "links"),
        (listed, limits.LISTED_LINKS, "listed links"),
    ):
        if count > limit:
            raise InputError(f"The system would have {count:,.0f} {things} in all, and the limit is {limit:,}.")


def _check_inputs(system: System) -> None:
    for each in system.inputs.values():
        key = f"{each.table}.times"
        if any(later <= earlier for earlier, later in itertools.pairwise(system[key])):
            raise InputError(f"{key} must rise from each onset to the next.")
    name = system.values.get("circuit.relays")
    if name and name not in system.inputs:
        advice = suggest(name, system.inputs) if system.inputs else f"Add a table [{INPUTS}.NAME]."
        raise InputError(f"circuit.relays: there is no input {name[:40]!a}. {advice}")


def _check_sample(system: System) -> None:
    steps = system["sample"] / system["dt"]
    whole_steps = max(1, round(steps))
    if steps and abs(steps - whole_steps) > 1e-6:
        nearest = whole_steps * system["dt"]
        raise InputError(f"sample = {system['sample']:g} is not a whole number of steps. The nearest is {nearest:g}.")


def _check_outcome(system: System) -> None:
    outcome = system["outcome"]
    recorded = system.recorded
    if not recorded.has_neurons and outcome != "band":
        raise InputError(f'outcome = "{outcome}" needs neurons, and the {recorded.model.title} has none. Use "band".')
    if outcome == "band" and not system.has_band:
        raise InputError('outcome = "band" needs band.low and band.high, such as "13Hz" and "30Hz".')
    if outcome == "relay" and not system.relayed:
        raise InputError(f'outcome = "relay" needs pulses to relay. Add a table [{INPUTS}.NAME].')


def _check_field(system: System, controller: type[Controller]) -> None:
    key = f"control.{controller.name}.field"
    field = system.values.get(key, "global")
    recorded = system.recorded
    if field == "global" or (field == "regional" and not recorded.regions):
        return
    equations = _equations(system, recorded)
    within = system.links_within(recorded)
    if field == "local" and not (within and within.pattern.has_local_field and equations.excitatory is None):
        raise InputError(
            f'{key} = "local" feeds back the diffusing field at each site, which exists only where the recorded '
            "neurons are linked over a ring or a lattice, and not by all-or-none synapses."
        )
    stimulated = system.stimulated_by(controller)
    if (stimulated.size, stimulated.regions) != (recorded.size, recorded.regions):
        raise InputError(
            f'{key} = "{field}" needs a site in {stimulated.name} for each in {recorded.name}, so the two populations '
            "must have the same size and the same regions."
        )
    if controller.both_variables and equations.is_planar:
        raise InputError(f'{key} = "{field}": the second variable is recorded only globally. Set model.form = "real".')
