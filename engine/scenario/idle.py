"""Which settings have no effect, given the others. Each setting's own declaration says when it acts."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from engine.models.base import equations_of
from engine.scenario.outline import DISEASE_LEVEL
from engine.scenario.parts import OWN_SYNAPSE
from engine.scenario.scenario import Scenario, is_control
from engine.support.params import Context, Value, Values

MOST_COMBINATIONS = 200  # of a sweep's values, under which a key is tried


def _context(scenario: Scenario, values: Values, table: str) -> Context:
    """That of the population which a table describes or stimulates."""
    population = next((each for each in scenario.populations.values() if each.table == table), scenario.recorded)
    population = scenario.populations.get(values.get(f"{table}.population", population.name), population)
    currents = (values.get(f"{each.table}.disease_current") for each in scenario.populations.values())
    return Context(
        has_neurons=population.has_neurons,
        is_planar=equations_of(population.model, population.settings(scenario.values)).is_planar,
        has_disease=bool(scenario.schema.diseased) or any(currents),
        has_own_synapse=any(each.receptor == OWN_SYNAPSE for each in scenario.projections_into(population)),
    )


def why_idle(scenario: Scenario, values: Values, key: str) -> str:
    """Why a key has no effect under these values, as the end of a sentence, or "" if it has one."""
    idle = scenario.params[key].idle
    if not idle:
        return ""
    table = scenario.schema.table_of[key]
    return idle(scenario.schema.section(values, table), _context(scenario, values, table))


def effective_keys(scenario: Scenario, values: Values, table: str) -> list[str]:
    """The keys of a table that can change mid-run, and that have an effect under these values."""
    keys = scenario.schema.sections[table].values()
    return [key for key in keys if scenario.params[key].live and not why_idle(scenario, values, key)]


def part_tables(scenario: Scenario) -> list[str]:
    """The tables of the populations, the projections and the inputs. A model of rates has no use for a projection."""
    tables = [each.table for each in scenario.populations.values()]
    if scenario.recorded.has_neurons:
        tables += [table for each in scenario.projections.values() for table in (each.table, each.plasticity) if table]
    return tables + [each.table for each in scenario.inputs.values()]


def disease_key(scenario: Scenario, values: Values) -> str | None:
    """The key of the disease level, if the system has one."""
    for key in (DISEASE_LEVEL, f"{scenario.recorded.table}.disease"):
        if key in scenario.params and not why_idle(scenario, values, key):
            return key
    return None


def _why_switched_off(scenario: Scenario, values: Values, key: str) -> str:
    """The same for a key of a controller that is off, or of the protocol while all are."""
    table = scenario.schema.table_of[key]
    if not is_control(key) or key.endswith(".enabled"):
        return ""
    acting = [f"control.{each.name}" for each in scenario.acting(values)]
    if table == "protocol":
        return "" if acting else "no controller is ever on"
    return "" if table in acting else f"{table} is never on"


def _moments(scenario: Scenario, changes: Values) -> Iterator[Values]:
    """The settings at the start, and after each event."""
    values = {**scenario.values, **changes}
    yield values
    for event in scenario.events:
        values = {**values, **event.set}
        yield values


def _note(key: str, reasons: Iterable[str]) -> list[str]:
    """A sentence if there is a reason at every moment."""
    reason = ""
    for reason in reasons:
        if not reason:
            return []
    return [f"{key} has no effect, because {reason}."]


def notes_on_scenario(scenario: Scenario) -> list[str]:
    """A sentence on each key of the system's parts that was given a value of its own, but never has an effect."""
    notes = []
    for key in scenario.given:
        if not is_control(key) and scenario[key] != scenario.schema.defaults[key]:
            notes += _note(key, (why_idle(scenario, values, key) for values in _moments(scenario, {})))
    return notes


def notes_on_typed(scenario: Scenario, axes: Mapping[str, Sequence[Value]]) -> list[str]:
    """The same for any keys that the user typed, each with the values that it takes. Control that stays off counts."""

    def reasons(key: str) -> Iterator[str]:
        for combination in itertools.islice(itertools.product(*axes.values()), MOST_COMBINATIONS):
            for values in _moments(scenario, dict(zip(axes, combination, strict=True))):
                yield why_idle(scenario, values, key) or _why_switched_off(scenario, values, key)

    return [note for key in axes if key in scenario.params for note in _note(key, reasons(key))]
