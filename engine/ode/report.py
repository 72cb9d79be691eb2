"""What was measured and what was assumed about a file's neuron, in sentences for the user."""

from __future__ import annotations

from collections.abc import Sequence

from engine.loop.driver import RUNAWAY
from engine.ode import roles
from engine.ode.bench import OWN_METHODS
from engine.ode.measuring import Measured
from engine.ode.neuron import Neuron
from engine.ode.settings import AUTO, SPREAD
from engine.ode.translation import TIME
from engine.stepping.rules import Peak, Turn
from engine.support.naming import key_of
from engine.support.params import Section, rounded

MOST_NAMES = 4  # in one sentence


def _number(value: float) -> str:
    return f"{rounded(value, 3):.12g}"


def _count(value: float) -> str:
    if value >= 10:
        return f"{value:,.0f}"
    return f"{rounded(value):g}"


def either(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMES:
        return f"{', '.join(names[:MOST_NAMES])} or another"
    return f"{', '.join(names[:-1])} or {names[-1]}"


def sentences(
    neuron: Neuron, measured: Measured, p: Section, has_own_coupling: bool, dt: float, parts: int, duration: float
) -> tuple[str, ...]:
    """The first is short enough for the app's status line."""
    cell = neuron.cell
    entry = f"current via {neuron.parameter}" if neuron.parameter else "current added"
    renamed = [f"The parameter {name} is set as {key_of(key)}." for name, key in cell.settings.items() if name != key]
    coupling = f", {p.coupling} coupling" if has_own_coupling else ""
    return (
        f"One cell {measured.behaviour}. Voltage {neuron.voltage}, {entry}{coupling}.",
        *_behaviour(neuron, measured),
        *_reservations(neuron, measured),
        *_assumptions(neuron, measured, p, has_own_coupling),
        *_stepping(neuron, measured, dt, parts),
        *_lengthening(neuron, measured, duration),
        *renamed,
        *cell.notes,
    )


def _behaviour(neuron: Neuron, measured: Measured) -> list[str]:
    v = neuron.voltage
    period = _number(measured.period)
    end = _number(measured.followed)
    guessed = "The controllers' defaults are only guesses."
    if measured.behaviour == "diverges":
        return [f"Alone, it runs away to infinity or NaN near t = {end}. {guessed}"]
    if measured.behaviour == "has not settled":
        return [f"Up to t = {end}, it neither came to rest nor had a rhythm in {v}. {guessed}"]
    if measured.behaviour == "rests":
        level = _number(measured.rest)
        rest = f"Alone and without noise, it rests at {v} = {level}, so a network starts from the initial values."
        if not measured.needed:
            return [rest, f"No steady current was found that makes it fire. {guessed}"]
        current = neuron.sign * measured.needed
        entry = neuron.parameter or f"the rate of {v}"
        return [rest, f"Adding {current:g} to {entry} makes it fire with a period of {period}."]
    bursts = measured.behaviour == "bursts"
    rule = measured.event
    per_burst = f", with {_count(measured.spikes)} spikes in a burst" if bursts else ""
    found = [
        f"Its period is {period}{per_burst}, "
        f"and {v} goes from {_number(measured.low)} to {_number(measured.high)}. "
        f"A current of {measured.drive:g} has a clear effect."
    ]
    if isinstance(rule, Turn):
        extremum = "maximum" if rule.sign > 0 else "minimum"
        found.append(f"A burst is timed by the {extremum} of {rule.variable}.")
    elif rule.name == "burst":
        found.append(f"The spikes of a burst stand on a plateau. A burst is timed by the highest peak of {v}.")
    elif bursts:
        found.append("No variable turns once in each burst, so R follows the single spikes. Rely on chi.")
    return found


def _reservations(neuron: Neuron, measured: Measured) -> list[str]:
    """Why the measured behaviour may not be all that the cell does."""
    found = []
    start = neuron.cell.source.t0
    end = _number(start + measured.followed)
    if measured.is_cut_short:
        found.append(f"Measuring reached its limit on steps at t = {end}, so a slower rhythm would have been missed.")
    if TIME in neuron.driving and measured.behaviour != "diverges":
        middle = _number(start + measured.followed / 2)
        found.append(f"The equations depend on t. This is what the cell does from t = {middle} to {end}.")
    times = measured.early_spikes
    if len(times) > 1:
        span = f"from t = {_number(times[0])} to {_number(times[-1])}"
        gap = _number((times[-1] - times[0]) / (len(times) - 1))
        found.append(f"Before that it spikes {len(times):,} times, {span}, with a mean interval of {gap}.")
    elif times:
        found.append(f"Before that it spikes once, at t = {_number(times[0])}.")
    return found


def _choice_of_voltage(neuron: Neuron) -> str:
    likely = roles.likely_voltages(neuron.cell)
    if neuron.voltage not in likely:
        taken = f"The first variable, {neuron.voltage}, is taken as the voltage."
        return f'{taken} {key_of("voltage")} = "auto" takes {likely[0]}.'
    if len(likely) > 1:
        guess = f"The voltage may be {either(likely)}, and {neuron.voltage} is only a guess."
        return f"{guess} Name it with {key_of('voltage')}."
    return f"The variable {neuron.voltage} is taken as the voltage. {key_of('voltage')} names another."


def _assumptions(neuron: Neuron, measured: Measured, p: Section, has_own_coupling: bool) -> list[str]:
    found = []
    if p.voltage in (AUTO, ""):
        found.append(_choice_of_voltage(neuron))
    if measured.behaviour != "diverges" and max(-measured.low, measured.high) >= RUNAWAY:
        found.append(f"A run counts as diverged once the voltage passes {RUNAWAY:g}, so give it a larger unit.")
    if neuron.sign < 0:
        found.append(f"Current is subtracted from {neuron.parameter}, because that lowers {neuron.voltage}.")
    is_assumed = p.current in (AUTO, "")
    if is_assumed and neuron.parameter:
        found.append(f"The parameter {neuron.parameter} is taken as the current. {key_of('current')} names another.")
    elif is_assumed:
        found.append(
            f"Current is added to the rate of {neuron.voltage}. {key_of('current')} can name a parameter for it."
        )
    if measured.is_level_guessed and isinstance(measured.event, Peak):
        level = _number(measured.event.rise)
        found.append(
            f"No current made it spike. A peak above {level} counts as one, unless {key_of('spike_level')} is set."
        )
    if p.coupling == "mean" and has_own_coupling:
        found.append(
            f'Each neuron is pulled towards the mean voltage of the others. {key_of("coupling")} can be "synapse".'
        )
    if neuron.cell.settings and not any(size for name, size in vars(p).items() if name.startswith("spread.")):
        name = neuron.cell.settings[neuron.parameter or next(iter(neuron.cell.settings))]
        found.append(f"All neurons are alike. A key such as {key_of(SPREAD + name)} makes them differ.")
    return found


def _stepping(neuron: Neuron, measured: Measured, dt: float, parts: int) -> list[str]:
    source = neuron.cell.source
    found = []
    divided = f"dt = {source.dt:g} is taken in {parts:,} parts"
    if source.method not in OWN_METHODS:
        stand_in = f"RK4 stands in for the method {source.method}"
        if parts > 1:
            stand_in += f", and {divided}"
        found.append(f"{stand_in}. run --check shows whether that is accurate enough.")
    elif parts > 1:
        found.append(f"The file's step would be unstable, so {divided}.")
    if dt < source.dt:
        found.append(f"That is too many for one step, so the default dt is {dt:g}.")
    return found


def _lengthening(neuron: Neuron, measured: Measured, duration: float) -> list[str]:
    total = neuron.cell.source.total
    if not total or duration == total or measured.behaviour == "rests":
        return []
    periods = _count(total / measured.period)
    return [f"The file's total holds only {periods} periods, so a network's default duration is {_number(duration)}."]
