"""What every system is made of, however its scenario is written: populations, projections and inputs.

Each part knows the table that it came from, so that its settings can be found and a message can name them.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.models.base import Model
from engine.networks.base import Network
from engine.readers.links import Links
from engine.stepping.rules import Peak
from engine.support.naming import reading_for
from engine.support.params import Scales, Section, Values

# What a projection can end on, besides the settings that `Model.receptors` names
CONDUCTANCE = "conductance"  # It gives the current g (reversal - v).
OWN_SYNAPSE = "own"  # the coupling in the model's own equations


def _section(keys: Mapping[str, str], values: Values) -> Section:
    return Section(**{name: values[key] for name, key in keys.items()})


@dataclass(frozen=True, eq=False)
class Population:
    """Neurons of one model. The only population of a scenario with [model] has the name ""."""

    name: str
    table: str
    model: type[Model]
    scales: Scales  # the model's, with the system's unit of time
    keys: Mapping[str, str]  # of the settings in its table, by name
    size_key: str  # the setting that decides its size, or "" if a file does
    stream: str  # the name of its random numbers
    size: int = 0
    regions: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()  # of its neurons, if a graph gives any

    def settings(self, values: Values) -> Section:
        return _section(self.keys, values)

    def qualified(self, name: str, joint: str = ".") -> str:
        """The name of something that it has, in a form that tells it from the other populations'."""
        return f"{self.name}{joint}{name}" if self.name else name

    def site_names(self, target: str) -> tuple[str, ...]:
        """The names by which a controller with this `target` can choose its sites, if they have any."""
        return self.regions if target == "regions" else self.labels

    @property
    def has_neurons(self) -> bool:
        """False for a model of rates."""
        return not self.model.projections

    @property
    def spike_level(self) -> float:
        return spike_level(self.model)


def spike_level(model: type[Model]) -> float:
    """The level that the voltage rises through in a spike. A cell with a reset needs none."""
    level = model.event.rise if isinstance(model.event, Peak) else model.event.spike
    return level if math.isfinite(level) else model.scales.level


@dataclass(frozen=True, eq=False)
class Projection:
    """Links from one population to another, or to itself. That of [network] has the name ""."""

    name: str
    table: str
    source: str
    target: str
    pattern: type[Network]
    pattern_keys: Mapping[str, str]  # of the pattern's settings, by the names that the pattern gives them
    strength_key: str
    stream: str  # the name of its random numbers
    carries_spikes: bool
    receptor: str = OWN_SYNAPSE
    gate: str = ""  # which of the source's gates it carries; "" is the usual output
    plasticity: str = ""  # the table of its rule, if its links can learn
    sizes: tuple[int, int] = (0, 0)  # of the source and the target
    read: Links | None = None  # the pattern's file, as it was read
    links: Links | None = None  # and as the pattern uses it
    fixed: Mapping[str, object] = field(default_factory=dict)  # settings of the pattern that its table lacks

    @property
    def is_recurrent(self) -> bool:
        return self.source == self.target

    @property
    def delay_key(self) -> str:
        return f"{self.table}.delay"

    @property
    def file_keys(self) -> list[str]:
        """The keys that decide which file its pattern reads, and how."""
        return [self.pattern_keys[name] for name in self.pattern.file_settings]

    @property
    def divergence_advice(self) -> str:
        """Sentences on what in its file may have made a run diverge."""
        with reading_for(self.table):
            return self.pattern.divergence_advice(self.links)

    def pattern_settings(self, values: Values) -> Section:
        sources, targets = self.sizes
        known = {"size": targets, "sources": sources, "is_recurrent": self.is_recurrent, "table": self.table}
        return Section(**{**known, **self.fixed, **vars(_section(self.pattern_keys, values))})


@dataclass(frozen=True)
class Input:
    """A train of pulses from outside."""

    name: str
    table: str
    target: str
