"""A projection that a model of rates declares, from one of its nuclei to another."""

from __future__ import annotations

from engine.loop.clock import Clock
from engine.loop.delays import SIGNALS, Feedback, Line, pass_feedback
from engine.loop.driver import Pathway
from engine.networks.base import Network
from engine.scenario.parts import Projection
from engine.simulation.parts.population import RunningPopulation
from engine.simulation.parts.projections.base import RunningProjection
from engine.support.params import Values


class FeedbackProjection(RunningProjection):
    """`place` counts among the model's projections, and is the channel of the inputs that it fills in.

    Of the scenario's own projection, only the delay acts.
    """

    def __init__(
        self,
        projection: Projection,
        network: Network,
        source: RunningPopulation,
        target: RunningPopulation,
        clock: Clock,
        place: int,
    ) -> None:
        super().__init__(projection, network, source, target, clock)
        self.name = f"projection {place}"
        declared = source.model.projections[place]
        self._own_delay = declared.delay
        self._channel = source.model.variables.index(declared.variable)
        cells = source.cells
        self.delays = self._delay_line(1, SIGNALS)
        record = Feedback(line=self.delays.line, output=self._channel * cells.output_stride, input=place * cells.stride)
        self.pathway = Pathway(cells=cells, line=Line())
        self._use(pass_feedback, "delayed projection", record)

    def delay(self, values: Values) -> float:
        return self._own_delay + super().delay(values)

    def load(self, values: Values) -> float:
        return 0.0

    def make_room(self, step: int) -> None:
        self.delays.make_room(step, self.source.outputs(step)[self._channel, :1])
