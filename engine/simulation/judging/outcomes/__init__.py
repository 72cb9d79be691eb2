"""Outcomes, one to a file, and the catalogue of all that the observers measure. A scenario names its outcome."""

from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers import OBSERVERS, observers_of
from engine.simulation.judging.observers.base import Quantity
from engine.simulation.judging.outcomes.band import QuietBand
from engine.simulation.judging.outcomes.base import Outcome
from engine.simulation.judging.outcomes.relay import FaithfulRelay
from engine.simulation.judging.outcomes.sham import sham_measures
from engine.simulation.judging.outcomes.steady_rate import SteadyRate
from engine.simulation.judging.outcomes.synchrony import Synchrony

SYNCHRONY = Synchrony()
STEADY_RATE = SteadyRate()
OUTCOMES: dict[str, Outcome] = {each.name: each for each in (SYNCHRONY, STEADY_RATE, FaithfulRelay(), QuietBand())}

# Files have their columns in this order, and any others after them.
_FIRST_NUMBERS = (
    *("order", "order_free", "order_regional", "suppression", "field_sd", "energy", "peak_current", "net_charge"),
    *("time_on", "active", "period", "frequency_spread", "desync_time", "coherence", "coherence_free"),
    *("order_2", "order_3", "order_4", "locking", "median_interval", "field_mean", "mean_weight", "dose"),
    *("order_local", "order_wave", "peak_frequency", "rhythm_sd", "error_index", "error_index_free"),
)
_FIRST_COLUMNS = (
    *("mean_field", "order", "control", "causal_order", "active", "gate", "energy", "first_neuron", "order_regional"),
    *("mean_weight", "order_theory", "excitatory_field", "inhibitory_field", "imaginary_field", "pallidal_rate"),
    *("recorded", "free_field", "windowed_suppression", "windowed_order", "control_min", "control_max"),
)


def _catalogue(first: tuple[str, ...], declarations: list[dict[str, Quantity]]) -> dict[str, Quantity]:
    """Every name, with the earliest of its declarations."""
    quantities: dict[str, Quantity] = {}
    for declared in declarations:
        quantities |= {name: quantity for name, quantity in declared.items() if name not in quantities}
    return {name: quantities[name] for name in (*first, *quantities)}


# Every result has all of these measures. One that does not apply to its system is unknown.
NUMBERS = _catalogue(_FIRST_NUMBERS, [each.measures for each in OBSERVERS])
WORDS = {
    "state": "what the system is doing",
    "warnings": "reasons not to trust the numbers",
    "pattern": "order along the links that the state does not show",
}
MEASURES = (*NUMBERS, *WORDS)
COLUMNS = {"time": Quantity("time", "time")} | _catalogue(_FIRST_COLUMNS, [each.columns for each in OBSERVERS])


def outcome_of(scenario: Scenario) -> Outcome:
    """A model of rates has a band too, but a goal and words of its own."""
    return OUTCOMES[scenario["outcome"]] if scenario.recorded.has_neurons else STEADY_RATE


def numbers_in(scenario: Scenario) -> dict[str, Quantity]:
    """Every number of a scenario's results, as its outcome describes it."""
    outcome = outcome_of(scenario)
    numbers = NUMBERS | outcome.measures
    for observer in observers_of(scenario):
        numbers |= observer.more_measures(scenario)
    if scenario["sham"]:
        numbers |= sham_measures(outcome)
    return numbers


def measures_in(scenario: Scenario) -> tuple[str, ...]:
    """The MEASURES, and after them the numbers that only this scenario has."""
    return (*MEASURES, *(name for name in numbers_in(scenario) if name not in NUMBERS))


def columns_in(scenario: Scenario) -> dict[str, Quantity]:
    """Every column that a scenario's trace can have, in their order."""
    outcome = outcome_of(scenario)
    columns = COLUMNS | outcome.columns
    for observer in observers_of(scenario):
        columns |= observer.more_columns(scenario)
    return columns
