"""A projection that a model of rates declares, from one of its nuclei to another."""

from __future__ import annotations

from engine.loop.clock import Clock
from engine.networks.conductances import Feedback, pass_feedback
from engine.simulation.delay_line import DelayLine
from engine.simulation.groups import Group
from engine.simulation.projections.base import Projection
from engine.support.params import Values


class FeedbackProjection(Projection):
    """`place` counts among the model's projections, and is the channel of the inputs that it fills in."""

    def __init__(self, place: int, group: Group, clock: Clock) -> None:
        super().__init__(f"projection {place}", group, group)
        declared = group.model.projections[place]
        self._own_delay = declared.delay
        self._channel = group.model.variables.index(declared.variable)
        cells = group.cells
        self.delays = DelayLine(clock, 1, cells.output.dtype)
        record = Feedback(line=self.delays.line, output=self._channel * cells.output_stride, input=place * cells.stride)
        self._use(pass_feedback, "delayed projection", record)

    def delay(self, values: Values) -> float:
        return float(self._own_delay + values["network.delay"])

    def make_room(self, step: int) -> None:
        self.delays.make_room(step, self.source.outputs(step)[self._channel, :1])
