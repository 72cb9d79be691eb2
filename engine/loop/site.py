"""What a controller sees when it is asked for a current."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from engine.loop.electrode import FAR, GLOBAL, Electrode
from engine.native.primitives import compiled, gaussian, is_checked, random_bits
from engine.native.struct import Floats, Struct

MEMORY = 8
DRAWS = 2**32  # random numbers that a site has in each step


class NotOnRecord(IndexError):
    """A controller asked for the field at a time that the history does not hold."""


class Site(Struct):
    """One place where a controller measures and stimulates. Times are in the model's unit.

    `current(p, site)` is called for each site at every Runge-Kutta stage of every step. It may read the documented
    fields and call the methods. It may change only `state` and `memory`, and should do that only while `fresh` is true.
    """

    time: float
    """The time at this stage of the step."""
    elapsed: float
    """The time from the controller's switch-on to the start of this step."""
    dt: float
    """The length of a step."""
    fresh: int
    """True only at the first stage of each step, which is the moment to change `state` and `memory`."""
    field: float
    """The field that the electrode measures now: by default, the mean of the neurons' first variable."""
    variance: float
    """The variance of the first variable among the neurons whose field is measured."""
    level: float
    """The running mean of the whole network's measured field."""
    gate: float
    """The protocol's factor, from 0 to 1. The current is multiplied by it, unless the controller sets `own_gate`."""
    memory: Floats
    """Eight further numbers for this site that last from step to step. They are 0 at switch-on."""
    if TYPE_CHECKING:  # Only the variant for a controller that declares a state has this field.
        state: Any
        """This site's own copy of what the controller declares as its `state`, with an attribute for each name."""
    index: int
    """The number of this site, counted from 0."""
    count: int
    """How many sites the controller has."""
    channel: int
    """0 when the current on the first variable is asked for, and 1 for the current on the second."""
    planar: int
    """True if the model takes feedback on two variables."""
    turning: float
    """The angular frequency at which those two variables rotate, or 0 if the model is not `planar`."""
    stages: int
    """How often the current is asked for in a step, or in each part of a divided step: 4 or 1."""
    # The remaining fields are for the engine's own use.
    column: int
    electrode: Electrode
    sets_rate: int  # whether the gate scales the rate of the pulses, and not their height
    key: int  # of this controller's random numbers
    fault: int  # why a user's controller stopped, or 0; see engine.native.guarded
    fault_time: float
    refused_delay: float

    LENGTHS = (("memory", MEMORY),)

    @compiled
    def past(self, delay: float) -> float:
        """The measured field `delay` ago. A delay that is negative or longer than the history stops the run."""
        return self.recorded(self.channel, delay, 0, FAR)

    @compiled
    def noise(self, draw: int = 0) -> float:
        """A standard normal number that the scenario's seed decides.

        It is the same at every stage of a step. Each step, site, controller and `draw` has an independent one.
        """
        return gaussian(self.key, self.electrode.step, (2 * self.index + self.channel) * DRAWS + draw)

    @compiled
    def uniform(self, draw: int = 0) -> float:
        """Like `noise`, and independent of it, but spread evenly from 0 up to 1."""
        bits = random_bits(self.key + 1, self.electrode.step, (2 * self.index + self.channel) * DRAWS + draw)
        return (bits >> 9) / 2.0**53

    @compiled
    def recorded(self, channel: int, delay: float, newest: int, oldest: int) -> float:
        """Like `past`, from the samples that arrived between `newest` and `oldest` steps ago."""
        electrode = self.electrode
        late = electrode.latency
        back = max(delay, 0.0) / self.dt + late - electrode.fraction
        if is_checked(self) and not (delay > -1e-6 * self.dt and back <= electrode.mask - 3):
            self.refused_delay = delay
            raise NotOnRecord
        return electrode.read(self.column + channel, back, newest + int(late), oldest + math.ceil(late))

    @compiled
    def analytic(self, delay: float, period: float) -> complex:
        """The field's oscillation `delay` ago, as a complex number.

        The imaginary part is the second variable or, if there is none, the field a quarter of `period` earlier.
        """
        if self.planar:
            return complex(self.recorded(GLOBAL, delay, 0, FAR), self.recorded(GLOBAL + 1, delay, 0, FAR))
        return complex(self.past(delay) - self.level, self.past(delay + period / 4) - self.level)
