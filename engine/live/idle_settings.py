"""Which settings have an effect, given the others. The panel and the maps leave the rest out."""

from __future__ import annotations

from engine.loop import protocol
from engine.models.base import equations_of
from engine.models.huber_braun import HuberBraun
from engine.networks import patterns
from engine.scenario.circuit import INPUTS, POPULATIONS, PROJECTIONS
from engine.scenario.scenario import Scenario
from engine.simulation.outcomes import outcome_of
from engine.support.params import Section, Values

_USED_BY_TARGET = {
    "all": (),
    "share": ("share",),
    "sites": ("sites",),
    "hubs": ("share",),
    "regions": ("share", "sites"),
}


def effective_keys(scenario: Scenario, values: Values, table: str) -> list[str]:
    """The keys of a table that can change mid-run, and that have an effect under these values."""
    idle = _idle_names(scenario, values, table)
    keys = scenario.schema.sections[table]
    return [key for name, key in keys.items() if scenario.params[key].live and name not in idle]


def disease_key(scenario: Scenario, values: Values) -> str | None:
    """The key of the disease level, if the system has one."""
    table = "circuit" if scenario.circuit else "model"
    key = f"{table}.disease"
    if key in effective_keys(scenario, values, table):
        return key
    return None


def _idle_names(scenario: Scenario, values: Values, table: str) -> set[str]:
    p = scenario.schema.section(values, table)
    family = table.partition(".")[0]
    if table == "protocol":
        return _idle_in_protocol(p)
    if table.startswith("control."):
        return _idle_in_controller(scenario, table, p)
    if table == "circuit":
        currents = [values[f"{each.model_table}.disease_current"] for each in scenario.populations.values()]
        if not any(currents):
            return {"disease"}
    if family == POPULATIONS:
        return _idle_in_population(p)
    if family == PROJECTIONS:
        optional = {name for names in patterns.USED_BY.values() for name in names}
        return optional - {*patterns.USED_BY.get(p.pattern, ()), *patterns.USED_BY.get(p.carries, ())}
    if family == INPUTS and p.times:
        return {"frequency", "variation"}
    return set()


def _idle_in_population(p: Section) -> set[str]:
    """The reversal potential of a model's own synapse is idle, because in a circuit each projection has one."""
    if p.kind == HuberBraun.kind:
        return {"v_syn"}
    return {"reversal"}


def _idle_in_protocol(p: Section) -> set[str]:
    idle = set(vars(p)) - {"kind", *protocol.USED_BY[p.kind]}
    if p.signal == "order":
        idle.add("reference")
    return idle


def _idle_in_controller(scenario: Scenario, table: str, p: Section) -> set[str]:
    idle = {"share", "sites"} - set(_USED_BY_TARGET[p.target])
    if not outcome_of(scenario).has_neurons:
        idle |= {"target", "share", "sites"}
    if table == "control.act_and_wait" and not equations_of(scenario.model, scenario.model_settings()).is_planar:
        idle.add("phase")
    return idle
