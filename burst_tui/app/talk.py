"""`--demo`: a talk in stops. Each plays one moment of a preset, and then runs on under its caption."""

from __future__ import annotations

from typing import NamedTuple

from burst_tui.app.worker import Worker
from burst_tui.drawing.scene import HOME
from engine.live.session import Session
from engine.scenario.reading import load
from engine.scenario.scenario import Scenario

LEAD_SECONDS = 2.5  # A stop starts so long before its moment.
UNATTENDED_SECONDS = 10  # It plays for so long after that, unless somebody has pressed a key.


class Stop(NamedTuple):
    preset: str
    moment: float  # The preset's later events are left out, so that the caption stays true.
    caption: str
    view: str = HOME


STOPS = (
    Stop(
        "batista-feedback",
        4500,
        "2000 model neurons fall into step, and their average voltage swings. "
        "Too much of such synchrony goes with Parkinson's disease.",
    ),
    Stop(
        "batista-feedback",
        20_000,
        "A weak current feeds their own rhythm back, 300 ms late. "
        "The bursts scatter, and the current fades with the rhythm.",
    ),
    Stop(
        "viana-differential",
        10_000,
        "The same idea on a ring of 111 neurons. Each row is one of them. "
        "The stripes break up, and every neuron still bursts.",
        "space-time",
    ),
    Stop(
        "reis-switch",
        8000,
        "15 600 neurons in 78 regions of the cortex. "
        "Each region gets a pull whenever its own voltage is high, and loses its rhythm.",
        "region-time",
    ),
    Stop(
        "ratas-fhn",
        1500,
        "A real electrode cannot listen while it stimulates. "
        "So this one records a cycle, and plays it back in the next.",
    ),
    Stop(
        "dbs-relay",
        3500,
        "A circuit of four nuclei. The thalamus should answer each input with one spike. "
        "As the disease rises, it fails to.",
        "raster",
    ),
    Stop(
        "dbs-relay",
        6000,
        "Deep-brain stimulation gives pulses into the STN at 130 Hz. The crosses end: the thalamus answers again.",
    ),
    Stop(
        "dbs-lasting",
        60_000,
        "So far, the trouble returns when the current stops. Here the links learn. "
        "Shuffled pulses scatter the spikes, and the links weaken.",
    ),
    Stop("dbs-lasting", 160_000, "The current stops. The links stay weak, and the synchrony stays away."),
)


def scenario_of(stop: Stop) -> Scenario:
    preset = load(stop.preset)
    return preset.with_events(event for event in preset.events if event.at <= stop.moment)


class Talk:
    def __init__(self, worker: Worker) -> None:
        self.place = 0
        self.is_unattended = True
        self._worker = worker

    @property
    def stop(self) -> Stop:
        return STOPS[self.place]

    @property
    def title(self) -> str:
        return f"{self.place + 1} of {len(STOPS)}"

    @property
    def is_time_to_go_on(self) -> bool:
        worker = self._worker
        frame = worker.frame
        if not self.is_unattended or worker.busy or worker.is_about_to_answer or frame.behind:
            return False
        return frame.time > self.stop.moment + UNATTENDED_SECONDS * frame.scenario.pace

    def go(self, direction: int) -> None:
        """To the next stop (1), the previous one (-1) or the start of this one (0). The first follows the last."""
        place = self.place + direction
        self.place = max(place, 0) % len(STOPS)
        stop = self.stop
        self._worker.do(lambda session: self._play(session, stop))

    def _play(self, session: Session, stop: Stop) -> None:
        if stop is not self.stop:  # The speaker has gone on meanwhile.
            return
        scenario = scenario_of(stop)
        if scenario["title"] != session.scenario["title"]:
            session = self._worker.replace_run(scenario)
        session.retell(scenario, scenario.step_of(max(0.0, stop.moment - LEAD_SECONDS * scenario.pace)))
        self._worker.paused = False
