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
    """The loop's `Totals`. Unless a comment says otherwise, each is a sum over the steps."""

    steps: int
    origin: float  # a level of the mean field, which is subtracted so that the next two sums keep their digits
    field: float  # the mean field less the origin
    square: float  # the square of that
    spread: float  # the variance among the neurons
    energy: float  # the mean square of the neurons' control currents
    charge: float  # their mean
    flowing: float  # the share of targeted neurons with a current
    peak: float  # the largest current in any neuron and step
    samples: int  # how often `neurons` was added to
    # The next five describe the gaps between the spikes of the probed neurons, in steps.
    gaps: int
    gap_sum: float
    gap_square: float
    short_pauses: int  # gaps that may separate two bursts
    long_pauses: int  # gaps that surely do
    gate_open: int  # the steps in which the protocol let current through
    events: int  # the count for the probed neurons
    all_events: int  # and for all
    dose: float  # the same as `energy`, but since the start of the run
    neurons: np.ndarray  # each neuron's first variable, summed over the samples
    quiet: int = 0  # the steps since a current last flowed, or since the start of the run
    others: Mapping[str, Stretch] = dataclasses.field(default_factory=dict)  # of a circuit's other populations

    def since(self, earlier: Stretch) -> Stretch:
        """The totals of the time after an earlier reading. `peak` and `quiet` stay those of the whole time."""
        summed = [each.name for each in fields(self) if each.name not in ("origin", "peak", "quiet", "others")]
        differences = {name: getattr(self, name) - getattr(earlier, name) for name in summed}
        others = {name: stretch.since(earlier.others[name]) for name, stretch in self.others.items()}
        return replace(self, others=others, **differences)

    def mean(self, total: float) -> float:
        """One of the sums as a mean over the steps."""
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
        variance_of_levels = float(np.var(self.neurons / self.samples))
        return math.sqrt(self.field_sd**2 + max(self.mean(self.spread) - variance_of_levels, 0.0))

    @property
    def coherence(self) -> float:
        """Chi, after Golomb and Rinzel: 1 for identical neurons, and about 1/sqrt(N) for independent ones."""
        swing = self.neuron_sd
        return self.field_sd / swing if swing > STILL * abs(self.field_mean) else math.nan
