"""Checks for the settings that can change mid-run: each is valid, but they may not go together."""

from __future__ import annotations

from collections.abc import Iterable

from engine.control.base import Controller
from engine.control.pulses import Pulses
from engine.control.state import state_sizes
from engine.loop import protocol
from engine.scenario.outline import DISEASE, DISEASE_LEVEL
from engine.scenario.parts import Population, Projection
from engine.scenario.recorded import states_asked_of
from engine.scenario.sensing import check_sensing
from engine.scenario.system import System
from engine.support import limits
from engine.support.errors import InputError, suggest
from engine.support.params import Section, Values


def check_settings(system: System, values: Values, changed: Iterable[str]) -> dict[str, float]:
    """Check the live settings in each table that holds one of the `changed` keys.

    Returns how far back in time each controller of those tables looks, by name.
    """
    tables = {key.rpartition(".")[0] for key in changed}
    if "protocol" in tables:
        _check_protocol(system, system.schema.section(values, "protocol"))
    if not tables.isdisjoint(("protocol", "electrode", "marker")):
        check_sensing(system, values)
    _check_pulses(system, values)
    _check_grid(system, values, "electrode.latency")
    acting = system.with_disease(values)
    _check_disease(system, acting)
    for projection in system.projections.values():
        _check_delay(system, acting, projection)
    if values["plasticity.rate"] and all(each.plasticity != "plasticity" for each in system.projections.values()):
        raise InputError(
            "plasticity.rate acts on single links that carry single spikes. It needs "
            'model.kind = "integrate-and-fire" on a line, a small world, a clustered network or a graph. '
            "In a circuit, give a projection the table [projections.NAME.plasticity]."
        )
    return {
        controller.name: _reach(system, values, controller)
        for controller in system.controllers
        if f"control.{controller.name}" in tables or "electrode" in tables
    }


def _check_protocol(system: System, p: Section) -> None:
    protocol.check(p)
    if p.signal == "band" and not system.has_band:
        raise InputError('protocol.signal = "band" needs band.low and band.high, such as "13Hz" and "30Hz".')


def _check_pulses(system: System, values: Values) -> None:
    """Only a train of pulses has a rate to act on, and it must leave the electrode some time to measure."""
    sets_rate = values["protocol.acts_on"] == "rate" and values["protocol.kind"] in protocol.CLINICAL
    blanking = values["electrode.blanking"]
    if not (sets_rate or blanking):
        return
    for controller in system.controllers:
        table = f"control.{controller.name}"
        if not values[f"{table}.enabled"]:
            continue
        if issubclass(controller, Pulses):
            pause = controller.pause(system.schema.section(values, table))
            if 0 < pause <= blanking:
                raise InputError(
                    f"electrode.blanking = {blanking:g} never lets the electrode measure, because {table} pauses "
                    f"for only {pause:.4g}."
                )
        elif sets_rate:
            raise InputError(f'protocol.acts_on = "rate" needs a train of pulses, and {table} gives none.')


def _check_disease(system: System, acting: Values) -> None:
    """A level above 1 takes a setting beyond its value in [disease], and so perhaps out of its range."""
    for key in system.schema.diseased:
        try:
            system.params[key].check(key, acting[key])
        except InputError as error:
            raise InputError(
                f"{DISEASE_LEVEL} = {acting[DISEASE_LEVEL]:g} goes too far for [{DISEASE}]: {error}"
            ) from None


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
    _check_target(system, system.stimulated_by(controller), table, p)
    if controller.state:
        _check_state(system, values, controller, p)
    reach = controller.reach(p) + values["electrode.latency"]
    steps = reach / values["dt"]
    if steps > limits.DELAY_STEPS:
        raise InputError(
            f"{table}: its delays come to {steps:,.0f} steps, and the limit is {limits.DELAY_STEPS:,}. "
            "Shorten them, or raise dt."
        )
    return reach


def _check_state(system: System, values: Values, controller: type[Controller], p: Section) -> None:
    """The state must fit in memory, and in the columns that a trace has for it."""
    count = system.site_count(controller, p) * sum(state_sizes(controller, p, values["dt"]).values())
    if count > limits.STATE_VALUES:
        raise InputError(
            f"control.{controller.name}: its state has {count:,} numbers, and the limit is {limits.STATE_VALUES:,}."
        )
    at_start = states_asked_of(system, controller, system.values)
    for first, now in zip(at_start, states_asked_of(system, controller, values), strict=True):
        if now.sites > first.sites or now.size > first.size:
            raise InputError(
                f"record.state has room for the {first.count:,} numbers that {first.key} has at the start, "
                "and these settings need more sites or a longer array. Start with the largest."
            )


def _check_delay(system: System, values: Values, projection: Projection) -> None:
    key = projection.delay_key
    _check_grid(system, values, key)
    steps = values[key] / values["dt"]
    if projection.carries_spikes and abs(steps - round(steps)) > 1e-6:
        nearest = round(steps) * values["dt"]
        raise InputError(
            f"{key} = {values[key]:g}: a spike arrives at a whole step. The nearest valid value is {nearest:g}."
        )


def _check_grid(system: System, values: Values, key: str) -> None:
    value = values.get(key, 0)
    if system.recorded.model.is_map and value != round(value):
        raise InputError(
            f"{key} = {value:g}: a map has no state between steps. The nearest valid value is {round(value)}."
        )


def _check_target(system: System, population: Population, table: str, p: Section) -> None:
    if p.target == "all":
        return
    touching = [each for each in system.projections.values() if population.name in (each.source, each.target)]
    if p.target == "hubs" and not any(each.pattern.has_links for each in touching):
        raise InputError(
            f'{table}.target = "hubs": these neurons have no single links, so all are alike and none is a hub.'
        )
    if p.target == "regions" and not population.regions:
        raise InputError(f'{table}.target = "regions": these neurons have none. Only a clustered network has regions.')
    if p.target == "sites" and not p.sites:
        raise InputError(f'{table}.target = "sites" needs {table}.sites, such as [0].')
    if p.target == "sites":
        _check_sites(table, p.sites, "neurons", population.size, population.labels)
    if p.target == "regions":
        _check_sites(table, p.sites, "regions", len(population.regions), population.regions)


def _check_sites(table: str, sites: tuple[int | str, ...], things: str, count: int, names: tuple[str, ...]) -> None:
    """Each site must be the number or the name of one of `count` things."""
    for site in sites:
        if isinstance(site, str) and site not in names:
            advice = suggest(site, names) if names else "These have numbers only."
            raise InputError(f"{table}.sites: none of the {things} is called {site!a}. {advice}")
        if isinstance(site, int) and not 0 <= site < count:
            raise InputError(f"{table}.sites: {site} is out of range. The {things} go from 0 to {count - 1}.")
