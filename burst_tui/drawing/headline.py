"""What is happening, in one plain line that claims no more than the state does."""

from __future__ import annotations

import math

import numpy as np

from burst_tui.drawing.captions import branch_names, clock, differences, plain_unit
from burst_tui.drawing.look import Look
from burst_tui.drawing.marks import marks_of
from burst_tui.drawing.measures import value_of
from burst_tui.drawing.picture import Piece
from burst_tui.drawing.text import fixed, number
from engine.live.branch_frame import BranchFrame
from engine.live.frame import Frame
from engine.live.session import FORK

NOTABLE = 0.1  # The value before the latest change is given if it differs by this much or, with a unit, by this share.
NOTABLE_SUPPRESSION = 1.5
Wordings = list[list[Piece]]  # the fullest first


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def main_figure(branch: BranchFrame) -> str:
    """As in "R 0.07"."""
    outcome = branch.judgement.outcome
    return f"{outcome.brief(outcome.column)} {value_of(branch, outcome.column)}"


def _value_before(branch: BranchFrame) -> str:
    """The main quantity just before the latest change of settings, if it has moved since."""
    outcome = branch.judgement.outcome
    changed_at = max((mark.time for mark in marks_of(branch.scenario) if mark.time < branch.end), default=0.0)
    (before,) = branch.overview.means(np.array([max(0.0, changed_at - branch.length / 2), changed_at]))
    now = branch.measure(outcome.column)
    if outcome.measures[outcome.column].unit:
        return number(before, 2) if abs(now - before) > 3 * NOTABLE * before else ""
    return fixed(before) if abs(now - before) > NOTABLE else ""


def _figures(branch: BranchFrame) -> str:
    """As in "R 0.95 → 0.07"."""
    outcome = branch.judgement.outcome
    if not math.isfinite(branch.measure(outcome.column)):
        return ""
    values = " → ".join(filter(None, (_value_before(branch), value_of(branch, outcome.column))))
    unit = plain_unit(outcome.measures[outcome.column].unit_in(branch.scenario))
    return f"{outcome.brief(outcome.column)} {values} {unit}".strip()


def _meaning(branch: BranchFrame) -> str:
    judgement = branch.judgement
    if not branch.words:
        return ""
    if branch.is_changing:
        shift = branch.order - branch.found["order"]
        if not (abs(shift) > NOTABLE / 2 and judgement.outcome.rests_on_order):
            return ""
        return f"the neurons are falling {'into' if shift > 0 else 'out of'} step"
    return judgement.outcome.explain(branch.state or "", judgement.pattern or "", branch.found, branch.population)


def _of_one_branch(branch: BranchFrame, look: Look) -> Wordings:
    state = _capitalised(branch.words or "measuring")
    figures = (f"  {_figures(branch)}", f"bold {look.order}")
    brief = [(f"{state}.", "bold"), figures]
    full = brief
    if meaning := _meaning(branch):
        full = [(f"{state}:", "bold"), (f" {meaning}.", ""), figures]
    wordings = [full, brief]
    if branch.judgement.outcome.effect == "suppression" and not branch.is_changing:
        suppression = branch.measure("suppression")
        if NOTABLE_SUPPRESSION <= suppression < 1000:
            wordings.insert(0, [*full, (f"  The mean field swings {number(suppression, 2)} times less.", "")])
    return wordings


def _of_two_branches(frame: Frame, other: BranchFrame) -> Wordings:
    """How they differ. Each one's state stands above its plots."""
    if frame.relation != FORK:
        return [[("The twin", "bold"), (" is the same run without control.", "")]]
    changes = differences(frame.scenario, other.scenario.values_at(frame.step), frame.values)
    if not changes:
        is_untouched = other.scenario.events == frame.scenario.events
        changes = ["no change yet" if is_untouched else "A's settings, but another past"]
    moment = clock(frame.scenario, frame.scenario.time_of(frame.forked_at))
    wordings = [[(f"Forked at {moment}. A goes on as it was. ", ""), (f"B: {', '.join(changes)}", "bold")]]
    for count in range(len(changes), 0, -1):
        rest = f" and {len(changes) - count} more" if count < len(changes) else ""
        wordings.append([(f"B: {', '.join(changes[:count])}{rest}", "bold")])
    return wordings


def headline(frame: Frame, look: Look) -> Wordings:
    if frame.failure:
        return [[("! The run has diverged.", look.alarm), (" z undoes, b rewinds and r restarts.", "")]]
    if not frame.main:
        return [[]]
    wordings = _of_two_branches(frame, frame.other) if frame.other else _of_one_branch(frame.main, look)
    if frame.main.warnings:
        return [[*pieces, ("  ! warning: see #", look.alarm)] for pieces in wordings]
    return wordings


def branch_heading(frame: Frame, branch: BranchFrame, look: Look) -> Wordings:
    """What stands above one of two branches."""
    other_name, main_name = branch_names(frame)
    name = (f" {main_name if branch is frame.main else other_name} ", "bold reverse")
    figure = (f" {main_figure(branch)}", f"bold {look.order}")
    states = (branch.words or "measuring", branch.brief_words or "measuring")
    return [*([name, (f" {state}", "bold"), figure] for state in states), [name, figure], [name]]
