"""What happened between two moments of a simulation, from sums over every step."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

import numpy as np

STILL = 1e-5  # Movement by less than this share of the mean field's size is only rounding error.


@dataclass(frozen=True)
class Stretch:
    """The loop's totals. `since` gives those of the time after an earlier reading, except for the peak."""

    steps: int
    origin: float
    field: float
    square: float
    spread: float
    energy: float
    charge: float
    flowing: float
    peak: float
    samples: int
    gaps: int
    gap_sum: float
    gap_square: float
    short_pauses: int
    long_pauses: int
    gate_open: int
    events: int  # of the probed neurons
    all_events: int
    dose: float  # the energy since the start of the run
    neurons: np.ndarray
    others: Mapping[str, Stretch] = dataclasses.field(default_factory=dict)  # of a circuit's other populations

    def since(self, earlier: Stretch) -> Stretch:
        summed = [each.name for each in fields(self) if each.name not in ("origin", "peak", "others")]
        others = {name: stretch.since(earlier.others[name]) for name, stretch in self.others.items()}
        return replace(self, others=others, **{name: getattr(self, name) - getattr(earlier, name) for name in summed})

    def mean(self, total: float) -> float:
        return total / self.steps if self.steps else math.nan

    @property
    def field_mean(self) -> float:
        return self.origin + self.mean(self.field)

    @property
    def field_sd(self) -> float:
        return math.sqrt(max(self.mean(self.square) - self.mean(self.field) ** 2, 0.0))

    @property
    def neuron_sd(self) -> float:
        """The standard deviation of one neuron over time, as the root of the mean of the neurons' variances.

        That mean is the mean field's variance plus the variance among the neurons, minus the part that arises because
        the neurons have different average levels. Only this last, small term is estimated from samples.
        """
        if self.samples < 2:
            return math.nan
        levels = float(np.var(self.neurons / self.samples))
        return math.sqrt(self.field_sd**2 + max(self.mean(self.spread) - levels, 0.0))

    @property
    def coherence(self) -> float:
        """Chi, after Golomb and Rinzel: 1 for identical neurons, and about 1/sqrt(N) for independent ones."""
        swing = self.neuron_sd
        return self.field_sd / swing if swing > STILL * abs(self.field_mean) else math.nan
