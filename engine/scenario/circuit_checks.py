"""Checks for a circuit's tables that are each valid but do not go together."""

from __future__ import annotations

import itertools

from engine.networks import patterns
from engine.scenario.circuit import INPUTS, POPULATIONS, PROJECTIONS, Circuit
from engine.scenario.system import System
from engine.support import limits
from engine.support.errors import InputError, suggest


def check_structure(system: System, circuit: Circuit) -> None:
    if system.graph is not None:
        raise InputError("A circuit takes no graph. Give a projection the pattern `file` instead.")
    if system.total_size > limits.NEURONS:
        raise InputError(f"The circuit would have {system.total_size:,} neurons, and the limit is {limits.NEURONS:,}.")
    _check_kinds_of_time(circuit)
    for name, _, _ in circuit.projections:
        _check_projection(system, f"{PROJECTIONS}.{name}")
    for name, _ in circuit.inputs:
        key = f"{INPUTS}.{name}.times"
        if any(later <= earlier for earlier, later in itertools.pairwise(system[key])):
            raise InputError(f"{key} must rise from each onset to the next.")
    inputs = dict(circuit.inputs)
    if (relayed := system["circuit.relays"]) and relayed not in inputs:
        advice = suggest(relayed, inputs) if inputs else f"Add a table [{INPUTS}.NAME]."
        raise InputError(f"circuit.relays: there is no input {relayed[:40]!a}. {advice}")


def _check_kinds_of_time(circuit: Circuit) -> None:
    """Differential equations may have to divide a step, which a map cannot do."""
    maps = [name for name, model in circuit.models if model.is_map]
    others = [name for name, model in circuit.models if not model.is_map]
    if maps and others:
        raise InputError(
            f"{POPULATIONS}.{maps[0]}.kind is a map, and {POPULATIONS}.{others[0]}.kind is not. "
            "A circuit's populations must all be maps, or none."
        )
    stated = {model.scales.units["time"]: f"{POPULATIONS}.{name}" for name, model in circuit.models}
    stated[circuit.time_unit] = "circuit.time_unit"
    if "s" in stated and "ms" in stated:
        raise InputError(f"{stated['s']} has its time in s, and {stated['ms']} in ms. A circuit has one clock.")


def _check_projection(system: System, table: str) -> None:
    p = system.section(table)
    source = system.populations[p.source]
    target = system.populations[p.target]
    if complaint := patterns.complaint(p, source.size, target.size):
        raise InputError(f"{table}.{complaint}")
    if (count := patterns.link_count(p, source.size, target.size)) > limits.LINKS:
        raise InputError(f"{table}.pattern would make {count:,} links, and the limit is {limits.LINKS:,}.")
    if p.carries == "gate" and not (source.model.sends_gate or source.model.equations):
        raise InputError(f'{table}.carries = "gate": {source.model.title} have no gate. Use carries = "spikes".')


def idle_keys(system: System) -> list[str]:
    """A sentence on each key of a circuit that was given a value of its own, but has no effect."""
    if not system.circuit:
        return []
    reasons = {f"{POPULATIONS}.{name}.reversal": "each projection has its own" for name in system.circuit.names}
    for name, _, _ in system.circuit.projections:
        table = f"{PROJECTIONS}.{name}"
        for choice, keys in patterns.USED_BY.items():
            chooser = "pattern" if choice in patterns.PATTERN.choices else "carries"
            chosen = system[f"{table}.{chooser}"]
            if chosen != choice:
                reasons |= {f"{table}.{key}": f'{chooser} = "{chosen}"' for key in keys}
    for name, _ in system.circuit.inputs:
        if system[f"{INPUTS}.{name}.times"]:
            reasons |= {f"{INPUTS}.{name}.{key}": "times are listed" for key in ("frequency", "variation")}
    return [
        f"{key} has no effect, because {reason}."
        for key, reason in reasons.items()
        if key in system.given and system[key] != system.schema.defaults[key]
    ]
