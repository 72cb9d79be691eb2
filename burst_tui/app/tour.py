"""`--demo`: one preset of each paper and then a lasting effect, with captions, until somebody opens another."""

from __future__ import annotations

from burst_tui.app.notices import Notice
from burst_tui.app.worker import Worker
from engine.scenario.reading import load

# For each stop, captions by the share of its duration at which they appear.
STOPS = {
    "batista-feedback": {
        0.0: "Batista et al. 2013. 2000 bursting neurons fall into step, and their synchrony R nears 1.",
        0.34: "Feedback is on. Every neuron gets the mean field of 300 ms ago, minus the present one.",
        0.7: "The mean field is flat, so the current fades too. Neighbours still burst together, in patches.",
    },
    "viana-differential": {
        0.0: "Viana et al. 2012. 111 model neurons share a diffusing transmitter, and burst together.",
        0.41: "Differential feedback is on, with a delay of about a third of a burst.",
        0.7: "The mean field is eight times smaller, and every neuron still bursts.",
    },
    "reis-switch": {
        0.0: "Reis et al. 2021. 15 600 model neurons in 78 regions of the cortex synchronise.",
        0.51: "Each region now gets a fixed pull whenever its own mean field is high.",
        0.75: "The global rhythm is gone, with the switch on for half of the time.",
    },
    "ratas-fhn": {
        0.0: "Ratas and Pyragas 2014. 500 FitzHugh-Nagumo neurons spike as one.",
        0.51: "Act-and-wait is on. The electrode records for one period, and plays that back in the next.",
        0.75: "One electrode is enough to keep the spikes apart.",
    },
    "dbs-lasting": {
        0.0: "Kromer and Tass. So far the synchrony has always come back. In this network the links can learn.",
        0.28: "Four contacts give pulses in a shuffled order. The spikes scatter, and so the links grow weak.",
        0.73: "The current has stopped. The links stay weak, and the synchrony stays away.",
    },
}


class Tour:
    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self._stop = 0  # its place in STOPS
        self._caption = ""
        self._finished_run = 0  # the number of the run whose successor is being opened

    def guide(self) -> None:
        """Show the caption that is due, or go on to the next stop."""
        frame = self._worker.frame
        has_been_taken_over = frame.is_rebuilt
        if not frame.main or frame.run_number == self._finished_run or has_been_taken_over:
            return
        presets = list(STOPS)
        share = frame.time / frame.scenario["duration"]
        if share >= 1 or frame.failure:
            self._finished_run = frame.run_number
            self._stop = (self._stop + 1) % len(presets)
            preset = presets[self._stop]
            self._worker.open(lambda old: load(preset, old.extra))
            return
        captions = STOPS[presets[self._stop]]
        caption = captions[max(start for start in captions if start <= share)]
        if caption != self._caption:
            self._caption = caption
            self._worker.notice = Notice(f"Tour {self._stop + 1}/{len(presets)}  {caption}")
