"""Observers. Each is one group of measures and columns, and says itself which populations of a scenario it watches."""

from engine.scenario.parts import Population
from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.band import Band
from engine.simulation.judging.observers.base import Observer
from engine.simulation.judging.observers.beta_rhythm import BetaRhythm
from engine.simulation.judging.observers.bursts import Bursts
from engine.simulation.judging.observers.controller_state import StateRecorder
from engine.simulation.judging.observers.current import Current
from engine.simulation.judging.observers.field import MeanField, SecondField
from engine.simulation.judging.observers.firing import Firing
from engine.simulation.judging.observers.local_order import LocalOrder
from engine.simulation.judging.observers.marker import Marker
from engine.simulation.judging.observers.phases import Phases, Regions, Theory
from engine.simulation.judging.observers.populations import Populations
from engine.simulation.judging.observers.recorders import ElectrodeRecorder, VariableRecorder
from engine.simulation.judging.observers.relay import Relay
from engine.simulation.judging.observers.spectrum import Spectrum
from engine.simulation.judging.observers.weights import Weights

# Where two that apply give the same measure or column, the later one holds.
OBSERVERS: tuple[type[Observer], ...] = (
    MeanField,
    SecondField,
    Current,
    Phases,
    Regions,
    Theory,
    LocalOrder,
    Spectrum,
    Weights,
    Populations,
    Relay,
    Band,
    BetaRhythm,
    Firing,
    Bursts,
    Marker,
    ElectrodeRecorder,
    VariableRecorder,
    StateRecorder,
)


def observers_of(scenario: Scenario, population: Population | None = None) -> list[type[Observer]]:
    """Those that watch a population, which by default is the recorded one."""
    return [each for each in OBSERVERS if each.applies(scenario, population or scenario.recorded)]
