"""Verdicts on made-up data, whose right answers are plain."""

import math
from functools import partial

import numpy as np
import pytest
import xarray as xr
from scipy.stats import binomtest, zipf

from engine.reproduce.catalogue import Entry
from engine.reproduce.departures import MISPRINT, OTHER_VALUE, OWN_RULE, STAND_IN, Departure
from engine.reproduce.queries import Scope, parse
from engine.reproduce.recipes import Claim, Reading, Recipe
from engine.reproduce.setups import Setup
from engine.reproduce.spreads import spread_in
from engine.reproduce.tables import HEADER, csv_row, markdown
from engine.reproduce.verdicts import (
    CORRECTED,
    FAILS,
    NO_CONTRAST,
    OTHER_VALUES,
    REPRODUCES,
    TOO_SMALL,
    UNDECIDED,
    UNTESTABLE,
    judge,
)

NAN = math.nan
BOTH = "d.y | mean; changed.y | mean"


def judged(rows, within, ours="d.y | mean", x=None, reduced=False, kinds=(), control=None, variant=None, **more):
    """Each row is a seed's values along x. The dataset `changed` has another value, and holds ten times as much.

    `kinds` are the departures of both datasets. The control and the variant belong to the first reading.
    """
    y = np.array(rows, float).reshape(len(rows), -1)
    data = xr.Dataset({"y": (("seed", "x"), y)}, {"seed": np.arange(len(y)) + 1, "x": x or range(y.shape[1])})
    departures = [Departure(kind, "So.") for kind in kinds]
    setups = {
        "d": Setup("sweep", seeds=len(y), departures=departures),
        "changed": Setup("runs", seeds=len(y), departures=[*departures, Departure(OTHER_VALUE, "Tenfold.")]),
    }
    if "among" in more:
        more["among"] = parse(more["among"])
    first, *others = map(parse, ours.split(";"))
    variants = {"RK4": parse(variant)} if variant else {}
    claim = Claim(
        "it", "so", within, [Reading(first, control and parse(control), variants), *map(Reading, others)], **more
    )
    smaller = {setups["d"].identity} if reduced else set()
    recipe = Recipe(Entry("ratas", 1, None), "quick", "", 1, setups, {}, [], [claim], smaller)
    return judge(recipe, claim, partial(spread_in, Scope({"d": data, "changed": 10 * data}, {})))


def spread(*arguments, **named):
    found = judged(*arguments, **named).trials[-1].spread
    return found.value, found.low, found.high


@pytest.mark.parametrize(
    ("seeds", "verdict"),
    [
        ([1, 1.5, 2], REPRODUCES),
        ([1.5, 1.5, 2.1], UNDECIDED),
        ([0.5, 3], UNDECIDED),
        ([2.1, 3, 4], FAILS),
        ([1.5, NAN], UNDECIDED),
        ([3, NAN], FAILS),
        ([NAN, NAN], FAILS),
        ([sum([0.1] * 10)], REPRODUCES),
    ],
)
def test_the_spread_over_seeds_decides(seeds, verdict):
    assert judged(seeds, [1, 2]).verdict == verdict


def test_a_smaller_run_never_refutes():
    finding = judged([3, 4], [1, 2], reduced=True)
    assert (finding.verdict, finding.note) == (UNDECIDED, TOO_SMALL)


@pytest.mark.parametrize(
    ("within", "verdict", "shown"), [([1, 3], REPRODUCES, 2), ([2.5, 30], OTHER_VALUES, 20), ([2.5, 5], UNDECIDED, 2)]
)
def test_a_claim_fails_only_if_every_reading_does(within, verdict, shown):
    finding = judged([1, 2, 3], within, BOTH)
    assert (finding.verdict, finding.shown.spread.value) == (verdict, shown)


@pytest.mark.parametrize(
    ("step", "expected"),
    [("first", (2, 1, 2)), ("last", (4, 4, 8)), ("argmax", (2, 1.5, 3)), ("width", (4.5, 2, 7))],
)
def test_an_edge_may_lie_anywhere_between_two_points(step, expected):
    assert spread([[0, 0, 1, 1, 0]], [0, 0], f"d.y | {step} x", x=[0, 1, 2, 4, 8]) == expected


def test_a_coarse_grid_leaves_a_claim_undecided():
    assert judged([[0, 1]], [0.9, 1.1], "d.y | first x", x=[0, 2]).verdict == UNDECIDED
    assert judged([[0, 0]], [0.9, 1.1], "d.y | width x", x=[0, 2]).verdict == UNDECIDED
    assert judged([[0, 1]], [0.9, 1.1], "d.y | first x", x=[1.9, 2]).verdict == FAILS


def test_the_likeliest_exponent_of_a_true_power_law_is_among_the_fits():
    degrees = list(range(1, 2000))
    _, low, high = spread([zipf.pmf(degrees, 2.5)], [0, 0], "d.y | exponent x", x=degrees)
    assert (low, high) == pytest.approx((2.5, 2.5), abs=0.002)


@pytest.mark.parametrize(("hits", "count"), [(0, 100), (21, 100), (1, 30), (30, 30)])
def test_a_share_has_wilsons_interval(hits, count):
    interval = binomtest(hits, count).proportion_ci(method="wilson")
    found = spread([1] * hits + [0] * (count - hits), [0, 1], pool="share")
    assert found == pytest.approx((hits / count, *interval), abs=1e-4)


def test_a_mean_has_about_two_standard_errors():
    values = np.arange(25.0)
    mean, low, high = spread(values, [0, 1], pool="mean")
    assert mean == 12 and low < mean < high
    assert (high - low) / 2 == pytest.approx(1.96 * values.std() / 5, rel=0.15)


def test_only_the_chosen_seeds_count():
    assert spread([1, 5, 7], [0, 1], among="d.y | above 2 | max") == (6, 5, 7)
    assert judged([1, 5, 7], [0, 1], among="d.y | above 9 | max").verdict == UNDECIDED


def test_a_pass_needs_a_control_that_fails():
    good, empty = (judged([1, 2], [0, high], control="changed.y | mean") for high in (5, 15))
    assert good.verdict == REPRODUCES and (empty.verdict, empty.note) == (UNDECIDED, NO_CONTRAST)
    assert "| 1.5 [1 to 2]; control: 15 [10 to 20] | 2 | reproduces |" in markdown([good], "quick")


@pytest.mark.parametrize(
    ("kinds", "if_it_holds", "if_it_misses", "note"),
    [
        ([], REPRODUCES, FAILS, ""),
        ([MISPRINT], CORRECTED, FAILS, ""),
        ([OWN_RULE], REPRODUCES, UNTESTABLE, "It rests on a rule or range of our own."),
        ([MISPRINT, OWN_RULE], CORRECTED, UNTESTABLE, "It rests on a rule or range of our own."),
        ([STAND_IN], OTHER_VALUES, UNTESTABLE, "It rests on stand-in data."),
    ],
)
def test_what_excuses_a_miss_also_marks_a_pass(kinds, if_it_holds, if_it_misses, note):
    findings = [judged([1, 2], within, kinds=kinds) for within in ([0, 3], [3, 4], [1.5, 3])]
    assert [finding.verdict for finding in findings] == [if_it_holds, if_it_misses, UNDECIDED]
    assert {finding.note for finding in findings} == {note}


def test_a_pass_with_another_value_says_what_the_printed_one_gives():
    finding = judged([1, 2], [5, 25], BOTH, kinds=[MISPRINT])
    assert (finding.verdict, finding.note) == (OTHER_VALUES, "The printed values give 1.5 [1 to 2].")
    row = dict(zip(HEADER, csv_row(finding), strict=True))
    assert (row["ours"], row["printed"], row["changes"]) == (15, 1.5, "So. Tenfold.")


def test_a_printed_reading_that_its_control_meets_too_does_not_count():
    options = {"ours": BOTH, "control": "d.y | mean"}
    passed = judged([1, 2], [0, 25], **options)
    assert passed.verdict == OTHER_VALUES and "control does not fail" in passed.note
    assert judged([1, 2], [0, 3], **options).verdict == UNDECIDED
    excused = judged([1, 2], [0, 3], kinds=[OWN_RULE], **options)
    assert (excused.verdict, excused.shown.spread.value) == (UNTESTABLE, 15)


@pytest.mark.parametrize(
    ("within", "verdict"), [([0, 30], REPRODUCES), ([0, 15], UNDECIDED), ([5, 30], UNDECIDED), ([30, 40], FAILS)]
)
def test_a_verdict_that_turns_with_the_method_is_undecided(within, verdict):
    finding = judged([1, 2], within, variant="d.y | times 10 | mean")
    assert finding.verdict == verdict
    assert ("15 [10 to 20] with RK4" in finding.note) == (verdict == UNDECIDED)


def test_if_every_reading_misses_the_printed_one_is_shown_and_one_smaller_run_is_an_excuse():
    finding = judged([1, 2, 3], [50, 60], BOTH)
    assert (finding.verdict, finding.shown.spread.value) == (FAILS, 2)
    assert judged([1, 2, 3], [50, 60], BOTH, reduced=True).note == TOO_SMALL


def test_the_readings_stop_at_the_first_that_holds():
    finding = judged([1, 2, 3], [5, 35], f"{BOTH}; d.y | mean")
    assert (finding.verdict, len(finding.trials)) == (OTHER_VALUES, 2)


def test_a_stand_in_under_a_later_reading_does_not_excuse_the_printed_one(monkeypatch):
    def departures(recipe, claim, reading):
        return () if reading is claim.ours[0] else (Departure(STAND_IN, "So."),)

    monkeypatch.setattr(Recipe, "departures", departures)
    assert judged([1, 2, 3], [50, 60], BOTH).verdict == FAILS
