"""What a controller sees when it is asked for a current."""

from __future__ import annotations

import math

from engine.loop.electrode import FAR, GLOBAL, Electrode
from engine.native.primitives import compiled
from engine.native.struct import Floats, Struct

MEMORY = 8


class Site(Struct):
    """One place where a controller measures and stimulates. Times are in the model's unit."""

    time: float  # at this stage of the step
    elapsed: float  # from the controller's switch-on to the start of this step
    dt: float
    fresh: int  # true once a step, at its start: the moment to change `memory`
    field: float  # the measured field, now
    variance: float  # of the recorded variable among the site's neurons
    level: float  # the running mean of the measured mean field
    gate: float  # the protocol's
    memory: Floats  # MEMORY numbers that last from step to step, 0 at switch-on
    index: int
    count: int
    channel: int  # 1 while the current on a second variable is asked for
    planar: int  # whether feedback acts on two variables
    turning: float  # their carrier's frequency
    stages: int
    column: int
    electrode: Electrode

    @compiled
    def past(self, delay: float) -> float:
        """The measured field `delay` ago."""
        return self.recorded(self.channel, delay, 0, FAR)

    @compiled
    def recorded(self, channel: int, delay: float, newest: int, oldest: int) -> float:
        """The same, from the samples that arrived between `newest` and `oldest` steps ago."""
        electrode = self.electrode
        late = electrode.latency
        back = max(delay, 0.0) / self.dt + late - electrode.fraction
        return electrode.read(self.column + channel, back, newest + int(late), oldest + math.ceil(late))

    @compiled
    def analytic(self, delay: float, period: float) -> complex:
        """The field's oscillation as a complex number. A quarter period stands in for a second variable."""
        if self.planar:
            return complex(self.recorded(GLOBAL, delay, 0, FAR), self.recorded(GLOBAL + 1, delay, 0, FAR))
        return complex(self.past(delay) - self.level, self.past(delay + period / 4) - self.level)
