"""Verdicts on made-up data, whose right answers are plain."""

import math

import numpy as np
import pytest
import xarray as xr
from scipy.stats import binomtest, zipf

from engine.reproduce.catalogue import Entry
from engine.reproduce.queries import Scope, parse
from engine.reproduce.recipes import Claim, Recipe
from engine.reproduce.setups import Setup
from engine.reproduce.tables import markdown
from engine.reproduce.verdicts import CHANGED, FAILS, NO_CONTRAST, REPRODUCES, TOO_SMALL, UNDECIDED, judge

NAN = math.nan


def judged(rows, within, ours="d.y | mean", x=None, reduced=False, **more):
    """Each row is a seed's values along x. The dataset `changed` holds ten times as much."""
    y = np.array(rows, float).reshape(len(rows), -1)
    data = xr.Dataset({"y": (("seed", "x"), y)}, {"seed": np.arange(len(y)) + 1, "x": x or range(y.shape[1])})
    setups = {"d": Setup("sweep", seeds=len(y)), "changed": Setup("runs", seeds=len(y), changes=["Tenfold."])}
    more |= {key: parse(more[key]) for key in ("among", "control") if key in more}
    claim = Claim("it", "so", within, [parse(each) for each in ours.split(";")], **more)
    smaller = {setups["d"].identity} if reduced else set()
    recipe = Recipe(Entry("ratas", 1, None), "quick", "", 1, setups, {}, [], [claim], smaller)
    return judge(recipe, claim, Scope({"d": data, "changed": 10 * data}, {}))


def spread(*arguments, **named):
    found = judged(*arguments, **named).readings[-1].spread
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
    ("within", "verdict", "shown"), [([1, 3], REPRODUCES, 2), ([2.5, 30], CHANGED, 20), ([2.5, 5], UNDECIDED, 2)]
)
def test_a_claim_fails_only_if_every_reading_does(within, verdict, shown):
    finding = judged([1, 2, 3], within, "d.y | mean; changed.y | mean")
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
