"""How faithfully a population answers each pulse of an input with one spike: So, Kent and Grill (2012)."""

from __future__ import annotations

import math

from engine.loop.crossings import Crossings, find_crossings
from engine.loop.pulse_train import PulseTrain
from engine.native.primitives import compiled, lowest_bit, without_lowest_bit
from engine.native.struct import Floats, Int32s, Ints, Struct

KEPT = 2**12  # pulses whose scores are kept
RUNNING = 8  # pulses in the running error index


class RelayScores(Struct):
    """A pulse is scored when the next begins. Its score is the mean number of errors over the neurons."""

    train: PulseTrain
    crossings: Crossings
    window: int  # the steps after an onset in which a spike answers the pulse
    pulses: int  # that have begun
    onsets: Ints  # [pulse % KEPT]
    scores: Floats  # the same
    neurons: int
    slot: Int32s  # of each neuron
    answers: Int32s  # each slot's spikes in the window of the latest pulse
    strays: int  # all neurons' spikes after that window
    has_closed: int  # whether that window is over
    running: Floats  # one number: the mean of the latest scores

    totals: Floats  # two numbers: `pulses`, and the sum of the scores of all but the latest
    STATE = ("pulses", "onsets", "scores", "answers", "strays", "has_closed", "running", "totals")

    @compiled
    def latest_score(self) -> float:
        """No answer is an error, and so are several. Each stray spike is one more."""
        errors = self.strays
        for neuron in range(self.neurons):
            if self.answers[self.slot[neuron]] != 1:
                errors += 1
        return errors / self.neurons


@compiled
def _begin_pulse(relay: RelayScores, step: int) -> None:
    scored = relay.pulses
    if scored:
        relay.scores[(scored - 1) % KEPT] = relay.latest_score()
        relay.totals[1] += relay.scores[(scored - 1) % KEPT]
        total = 0.0
        for pulse in range(max(0, scored - RUNNING), scored):
            total += relay.scores[pulse % KEPT]
        relay.running[0] = total / min(scored, RUNNING)
    for slot in range(relay.crossings.slots):
        relay.answers[slot] = 0
    relay.strays = 0
    relay.onsets[relay.pulses % KEPT] = step
    relay.scores[relay.pulses % KEPT] = math.nan
    relay.pulses += 1
    relay.totals[0] = relay.pulses


@compiled
def score_relay(relay: RelayScores, step: int) -> float:
    if relay.train.count != relay.pulses:
        _begin_pulse(relay, step)
    crossings = relay.crossings
    find_crossings(crossings, 0, crossings.words)
    relay.has_closed = step - relay.train.onset >= relay.window
    for word in range(crossings.words):
        risen = crossings.risen[word]
        while risen:
            if relay.has_closed:
                relay.strays += 1
            else:
                relay.answers[64 * word + lowest_bit(risen)] += 1
            risen = without_lowest_bit(risen)
    return 0.0
