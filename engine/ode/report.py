"""What was measured and what was assumed about a file's neuron, in sentences for the user."""

from __future__ import annotations

from engine.loop.driver import RUNAWAY
from engine.ode.bench import OWN_METHODS
from engine.ode.measuring import Measured
from engine.ode.neuron import Neuron
from engine.stepping.rules import Turn
from engine.support.params import Section, rounded

ENOUGH_PERIODS = 20  # for a network to synchronise and be measured


def _number(value: float) -> str:
    return f"{rounded(value, 3):g}"


def sentences(neuron: Neuron, measured: Measured, p: Section, dt: float, parts: int) -> tuple[str, ...]:
    """The first is short enough for the app's status line."""
    cell, entry = neuron.cell, f"current via {neuron.parameter}" if neuron.parameter else "current added"
    renamed = [f"The parameter {name} is set as model.{key}." for name, key in cell.settings.items() if name != key]
    return (
        f"One cell {measured.behaviour}. Voltage {neuron.voltage}, {entry}, {p.coupling} coupling.",
        *_behaviour(neuron, measured),
        *_assumptions(neuron, measured, p),
        *_stepping(neuron, measured, dt, parts),
        *renamed,
        *cell.notes,
    )


def _behaviour(neuron: Neuron, measured: Measured) -> list[str]:
    v, period, end = neuron.voltage, _number(measured.period), _number(measured.end)
    guessed = "The controllers' defaults are only guesses."
    if measured.behaviour == "diverges":
        return [f"Alone, it runs away to infinity or NaN near t = {end}. {guessed}"]
    if measured.behaviour == "has no rhythm":
        return [f"Up to t = {end}, it neither came to rest nor had a rhythm in {v}. {guessed}"]
    if measured.behaviour == "rests":
        rest = f"Alone and without noise, it rests at {v} = {end}, so a network starts from the initial values."
        if not measured.needed:
            return [rest, f"No steady current was found that makes it fire. {guessed}"]
        raised = f"Adding {neuron.sign * measured.needed:g} to {neuron.parameter or f'the rate of {v}'}"
        return [rest, f"{raised} makes it fire with a period of {period}."]
    bursts, rule = measured.behaviour == "bursts", measured.event
    found = [
        f"Its period is {period}{f', with {measured.spikes:.2g} spikes in a burst' * bursts}, "
        f"and {v} goes from {_number(measured.low)} to {_number(measured.high)}. "
        f"A current of {measured.drive:g} has a clear effect."
    ]
    if isinstance(rule, Turn):
        found.append(f"A burst is timed by the {'maximum' if rule.sign > 0 else 'minimum'} of {rule.variable}.")
    elif bursts:
        found.append("No variable turns once in each burst, so R follows the single spikes. Rely on chi.")
    return found


def _assumptions(neuron: Neuron, measured: Measured, p: Section) -> list[str]:
    found = []
    if not p.voltage:
        found.append(f"The first variable, {neuron.voltage}, is taken as the voltage. model.voltage names another.")
    if measured.behaviour != "diverges" and max(-measured.low, measured.high) >= RUNAWAY:
        found.append(f"A run counts as diverged once the voltage passes {RUNAWAY:g}, so give it a larger unit.")
    if neuron.sign < 0:
        found.append(f"Current is subtracted from {neuron.parameter}, because that lowers {neuron.voltage}.")
    if not p.current and neuron.parameter:
        found.append(f"The parameter {neuron.parameter} is taken as the current. model.current names another.")
    elif not p.current:
        found.append(f"Current is added to the rate of {neuron.voltage}. model.current can name a parameter for it.")
    if p.coupling == "mean":
        found.append('Each neuron is pulled towards the mean voltage of the others. model.coupling can be "synapse".')
    if neuron.cell.settings and not any(size for name, size in vars(p).items() if name.startswith("spread.")):
        name = neuron.cell.settings[neuron.parameter or next(iter(neuron.cell.settings))]
        found.append(f"All neurons are alike. A key such as model.spread.{name} makes them differ.")
    return found


def _stepping(neuron: Neuron, measured: Measured, dt: float, parts: int) -> list[str]:
    source, found = neuron.cell.source, []
    divided = f"dt = {source.dt:g} is taken in {parts:,} parts"
    if source.method not in OWN_METHODS:
        found.append(f"RK4 stands in for the method {source.method}{f', and {divided}' * (parts > 1)}.")
    elif parts > 1:
        found.append(f"The file's step would be unstable, so {divided}.")
    if dt < source.dt:
        found.append(f"That is too many for one step, so the default dt is {dt:g}.")
    if measured.spikes and source.total and source.total < ENOUGH_PERIODS * measured.period:
        periods = source.total / measured.period
        found.append(
            f"The file's total holds only {periods:.2g} periods. To measure a network, run longer with --until."
        )
    return found
