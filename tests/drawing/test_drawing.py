import numpy as np
import pytest

from burst_tui.drawing.axes import WideningAxes, ticks
from burst_tui.drawing.chart import Chart, Pane, draw_panes
from burst_tui.drawing.curves import Curve
from burst_tui.drawing.look import Look
from burst_tui.drawing.marks import Mark, draw_labels
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.series import Series, Window, extremes
from burst_tui.drawing.text import number
from engine.live.maps import coarse_to_fine


def test_a_single_spike_survives_decimation():
    values = np.zeros(100_000)
    values[[12_345, 70_001]] = 1, -2
    low, high = extremes(Series(values, 0, 1.0), Window(0, 50, 2000.0), 100)
    assert np.flatnonzero(high).tolist() == [12] and np.flatnonzero(low).tolist() == [70] and low.min() == -2


def test_values_that_are_not_finite_or_far_out_are_gaps_or_clipped():
    values, picture = np.array([np.nan] * 40 + [np.inf, -np.inf, 1e300, 0.5] * 10), Picture(30, 6)
    chart = Chart("x", [Curve(Series(values, 0, 1.0), "")], (0, 1))
    draw_panes(picture, [Pane(7, Window(0, 20, 4.0), [chart])], 1, "", Look())
    body = [line[7:] for line in str(picture).split("\n")[1:5]]
    assert all(not line[:9].strip() and line[11:20].strip() for line in body)


@pytest.mark.parametrize(
    ("times", "line"),
    [
        ([2], "  ┊gain 0"),
        ([28], "                      gain 0┊"),
        ([12, 14], "      gain 0┊ ┊gain 1"),
        ([1, 2, 3, 4], " ┊┊┊┊gain 3"),
    ],
)
def test_a_label_stands_whole_beside_its_line(times, line):
    picture = Picture(30, 1)
    marks = [Mark(time, (f"gain {place}",)) for place, time in enumerate(times)]
    draw_labels(picture, 0, marks, Window(0, 30, 1.0), range(30))
    assert str(picture).rstrip() == line


def test_an_axis_widens_but_never_narrows():
    scales = WideningAxes()
    assert [scales.holding("v", np.array(v)) for v in ([-66, -48.0], [-59, -58.0], [-30.0])] == [
        (-70, -45),
        (-70, -45),
        (-70, -30),
    ]


def test_ticks_are_round():
    assert ticks(0.13, 0.92, 5) == [0.2, 0.4, 0.6, 0.8]


@pytest.mark.parametrize(
    ("value", "text"), [(6.5e-5, "6.5e-5"), (13.24, "13.2"), (1e7, "1e7"), (np.nan, "-"), (0, "0")]
)
def test_numbers(value, text):
    assert number(value) == text


def test_wide_characters_keep_the_grid():
    picture = Picture(5, 1)
    picture.text(0, 0, "a脳b脳")
    assert str(picture) == "a脳b "


def test_a_map_starts_with_its_corners_and_covers_every_cell():
    order = coarse_to_fine(17, 17)
    assert order[:4] == [0, 16, 272, 288] and 144 in order[:9] and sorted(order) == list(range(289))
