"""Checks for settings that are each valid but do not go together."""

from __future__ import annotations

from collections.abc import Iterable

from engine.control.base import Controller
from engine.loop import protocol
from engine.models.base import equations_of
from engine.scenario import circuit_checks
from engine.scenario.circuit import PROJECTIONS, speaking_of
from engine.scenario.system import System
from engine.stepping.cells import SIMPLE_METHODS
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Section, Values


def check_structure(system: System) -> None:
    """Check the settings that cannot change mid-run. Raises InputError."""
    if system.circuit:
        circuit_checks.check_structure(system, system.circuit)
        for population in system.populations.values():
            with speaking_of(population.model_table, instead_of="model"):
                _check_method(population)
    else:
        _check_method(system)
        _check_network(system)
    _check_sample(system)
    for controller in system.controllers:
        _check_field(system, controller)


def _check_sample(system: System) -> None:
    steps = system["sample"] / system["dt"]
    whole_steps = max(1, round(steps))
    if steps and abs(steps - whole_steps) > 1e-6:
        nearest = whole_steps * system["dt"]
        raise InputError(f"sample = {system['sample']:g} is not a whole number of steps. The nearest is {nearest:g}.")


def _check_method(system: System) -> None:
    model = system.model
    method = system["method"]
    dt = system["dt"]
    if model.is_map and dt != 1:
        raise InputError(f"dt = {dt:g}: {model.title} advance in whole steps, so dt must be 1.")
    if system["precision"] == "single" and model.equations and "t" in model.equations.variables:
        raise InputError('The equations read the time t, which needs precision = "double".')
    if model.takes_own_steps and method != "rk4" and not system.circuit:
        raise InputError(f"method: {model.title} take their own Euler steps, so leave the method at its default.")
    if method in SIMPLE_METHODS and model.is_map and not model.equations:
        raise InputError(f'method = "{method}" is for differential equations, so leave it out for {model.title}.')
    staggered = method == "staggered" and not model.takes_own_steps
    if staggered and not equations_of(model, system.model_settings()).can_stagger:
        raise InputError(
            'method = "staggered" needs a conductance model, in which each rate is linear in its own variable. '
            f'{model.title} are not one. Use method = "rk4".'
        )
    largest = model.scales.largest_dt
    if staggered:
        largest *= 2
    if dt > largest:
        raise InputError(
            f"dt = {dt:g} is too long for {model.title}: the run would be wrong or diverge. "
            f"The nearest valid value is {largest:g}."
        )


def _check_network(system: System) -> None:
    model = system.model
    network = system.network
    p = system.section("network")
    if complaint := network.complaint(p, system.links):
        raise InputError(f"network.{complaint}")
    for count, limit, things in (
        (system.size, limits.NEURONS, "neurons"),
        (network.link_count(p, system.links), limits.LINKS, "links"),
    ):
        if count > limit:
            raise InputError(f"The network would have {count:,.0f} {things}, and the limit is {limit:,}.")
    if model.projections and (network.inputs != "mean" or system.size != 1):
        raise InputError(
            f'The {model.title} has no neurons, so it needs network.kind = "all-to-all" and network.size = 1.'
        )
    if model.sends_spikes and system.values.get("network.speed"):
        raise InputError(f"network.speed: the spikes of {model.title} all take network.delay, so set the speed to 0.")


def _check_field(system: System, controller: type[Controller]) -> None:
    key = f"control.{controller.name}.field"
    field = system.values.get(key, "global")
    p = system.model_settings()
    if field == "local" and not (system.network.has_local_field and equations_of(system.model, p).sends_field):
        raise InputError(
            f'{key} = "local" feeds back the diffusing field at each site, which exists only where neurons send '
            "their first variable (linear coupling) over a ring or a lattice."
        )
    has_many_fields = field == "local" or (field == "regional" and system.regions)
    if has_many_fields and controller.both_variables and equations_of(system.model, p).is_planar:
        raise InputError(f'{key} = "{field}": the second variable is recorded only globally. Set model.form = "real".')


def check_settings(system: System, values: Values, changed: Iterable[str]) -> dict[str, float]:
    """Check the live settings in each table that holds one of the `changed` keys.

    Returns how far back in time each controller of those tables looks, by name.
    """
    tables = {key.rpartition(".")[0] for key in changed}
    if "protocol" in tables:
        protocol.check(system.schema.section(values, "protocol"))
    _check_grid(system, values, "electrode.latency")
    _check_delays(system, values)
    if values["plasticity.rate"] and not system.has_plastic_links:
        raise InputError(
            "plasticity.rate acts on single links that carry single spikes. "
            'It needs model.kind = "integrate-and-fire" on a line, a small world, a clustered network or a graph, '
            "and no circuit."
        )
    return {
        controller.name: _reach(system, values, controller)
        for controller in system.controllers
        if f"control.{controller.name}" in tables or "electrode" in tables
    }


def _reach(system: System, values: Values, controller: type[Controller]) -> float:
    """A controller that is off cannot refuse a scenario. Its faults are named when it is switched on."""
    try:
        return _check_controller(system, values, controller)
    except InputError:
        if values[f"control.{controller.name}.enabled"]:
            raise
        return 0.0


def _check_controller(system: System, values: Values, controller: type[Controller]) -> float:
    """Returns how far back in time the controller reads, with the electrode's latency."""
    table = f"control.{controller.name}"
    p = system.schema.section(values, table)
    if complaint := controller.complaint(p, values["dt"]):
        raise InputError(f"{table}.{complaint}")
    for name in controller.on_grid:
        _check_grid(system, values, f"{table}.{name}")
    _check_target(system.populations[system.stimulated_by(controller)], table, p)
    reach = controller.reach(p) + values["electrode.latency"]
    steps = reach / values["dt"]
    if steps > limits.DELAY_STEPS:
        raise InputError(
            f"{table}: its delays come to {steps:,.0f} steps, and the limit is {limits.DELAY_STEPS:,}. "
            "Shorten them, or raise dt."
        )
    return reach


def _check_delays(system: System, values: Values) -> None:
    if not system.circuit:
        _check_delay(system, values, "network.delay", system.model.sends_spikes)
        return
    for name, _, _ in system.circuit.projections:
        table = f"{PROJECTIONS}.{name}"
        _check_delay(system, values, f"{table}.delay", values[f"{table}.carries"] == "spikes")


def _check_delay(system: System, values: Values, key: str, carries_spikes: bool) -> None:
    _check_grid(system, values, key)
    steps = values[key] / values["dt"]
    if carries_spikes and abs(steps - round(steps)) > 1e-6:
        nearest = round(steps) * values["dt"]
        raise InputError(
            f"{key} = {values[key]:g}: a spike arrives at a whole step. The nearest valid value is {nearest:g}."
        )


def _check_grid(system: System, values: Values, key: str) -> None:
    value = values.get(key, 0)
    if system.model.is_map and value != round(value):
        raise InputError(
            f"{key} = {value:g}: a map has no state between steps. The nearest valid value is {round(value)}."
        )


def _check_target(system: System, table: str, p: Section) -> None:
    kind = system.network.kind
    if p.target == "hubs" and not system.network.has_links:
        raise InputError(f'{table}.target = "hubs": on the {kind} network all neurons are alike, so it has no hubs.')
    if p.target == "regions" and not system.regions:
        raise InputError(f'{table}.target = "regions": the {kind} network has none. Only a clustered one has.')
    if p.target == "sites" and not p.sites:
        raise InputError(f'{table}.target = "sites" needs {table}.sites, such as [0].')
    if p.target == "sites":
        _check_sites(table, p.sites, "neurons", system.size, system.site_names(p.target))
    if p.target == "regions":
        _check_sites(table, p.sites, "regions", len(system.regions), system.site_names(p.target))


def _check_sites(table: str, sites: tuple[int | str, ...], things: str, count: int, names: tuple[str, ...]) -> None:
    """Each site must be the number or the name of one of `count` things."""
    for site in sites:
        if isinstance(site, str) and site not in names:
            advice = suggest(site, names) if names else "These have numbers only."
            raise InputError(f"{table}.sites: none of the {things} is called {site!a}. {advice}")
        if isinstance(site, int) and not 0 <= site < count:
            raise InputError(f"{table}.sites: {site} is out of range. The {things} go from 0 to {count - 1}.")
