"""A picture must be true. What is drawn is read back from its characters, and held against the trace and the events.

1. A current is drawn where one flows, and nowhere else.
2. No rhythm is drawn that the run does not have.
3. No spike is dropped, and the neurons' picture reaches as far back as the plots beside it.
4. A number in a title can be found in the picture.
5. Every axis has a unit, and no label is cut off.
"""

import functools
import itertools
import re
from pathlib import Path

import numpy as np
import pytest

from burst_tui.drawing import views
from burst_tui.drawing.chart import Chart, Pane, draw_panes
from burst_tui.drawing.curves import Curve
from burst_tui.drawing.glyphs import ASCII, BRAILLE
from burst_tui.drawing.headline import headline
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import Picture, ink
from burst_tui.drawing.scene import Scene, Viewpoint
from burst_tui.drawing.series import Series, Window
from burst_tui.drawing.spikes import evenly_spaced
from engine.live.frame import Frame
from engine.live.session import Session
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.checkpoints import checkpoint
from engine.simulation.simulation import Simulation

LOOK = Look()
SIZES = [(55, 19), (90, 34), (120, 42)]  # of the plots at 80x24, 120x40 and 160x48
ZOOMS = [-3, 0, 2]
# Each preset's changes, its controller, when that acts, and when the run ends
STORIES = {
    "batista-feedback": ({"network.size": 200}, "differential", 8000, 13_000, 16_000),
    "viana-differential": ({}, "differential", 3000, 6000, 7000),
    "dbs-phase-locked": ({"network.size": 150}, "phase_locked", 500, 800, 830),
    "dbs-reset": ({"network.size": 150}, "reset", 500, 1000, 1000),
    "dbs-relay": ({"circuit.disease": 1}, "pulses", 500, 1400, 1400),
    "dbs-lasting": ({"network.size": 200}, "reset", 4000, 6000, 9000),
    "dbs-beta": ({"model.disease": 1}, "differential", 800, 1100, 1200),
}
WITH_NEURONS = [name for name in STORIES if name != "dbs-beta"]


def frame_of(session):
    return Frame(session.scenario, session.values, 0).showing(session)


@functools.cache
def told(preset):
    changes, controller, start, stop, end = STORIES[preset]
    switch = f"control.{controller}.enabled"
    scenario = load(preset).with_events([Event(start, {switch: True}), Event(stop, {switch: False})])
    session = Session(scenario.with_values(changes))
    session.advance(session.scenario.step_of(end))
    return frame_of(session)


@functools.cache
def every_spike(preset):
    """From a run of its own, which logs all neurons and keeps everything."""
    frame = told(preset)
    simulation = Simulation(frame.scenario)
    simulation.log_spikes()
    return simulation.advance(frame.step)


def drawn(frame, view="home", size=SIZES[0], zoom=0, speed=0, look=LOOK):
    picture = Picture(*size)
    panes = views.draw_view(picture, Scene(frame, frame.main, Viewpoint(view, zoom=zoom), look, speed))
    return picture, panes


def lines_of(picture):
    return str(picture).split("\n")


def body_under(picture, title):
    """A title's line, and the rows from there to the next title or the time axis."""
    lines = lines_of(picture)
    top = next(y for y, line in enumerate(lines) if line.startswith(f" {title}"))
    bottom = next(y for y in range(top + 1, len(lines)) if not re.search("[│┤]", lines[y][:16]))
    return lines[top], slice(top + 1, bottom)


def columns_of(pane):
    return slice(pane.left, pane.left + pane.window.columns)


def dots_in(characters):
    """[row, column] of the dots in some braille."""
    bits = np.where(characters >> 8 == 0x28, characters & 0xFF, 0)
    dots = bits[:, None, :, None] & BRAILLE.bits[None, :, None, :] > 0
    return dots.reshape(4 * len(characters), -1)


@pytest.mark.parametrize("preset", STORIES)
def test_a_current_is_drawn_where_one_flows_and_nowhere_else(preset):
    frame = told(preset)
    trace = frame.main.trace
    (controller,) = frame.scenario.ever_enabled(frame.scenario.controllers)
    own = trace.of(frame.scenario.stimulated_by(controller).name)
    flowing = own.time[(own["received_min"] != 0) | (own["received_max"] != 0)]
    _, _, start, stop, _ = STORIES[preset]
    assert start <= flowing.min() + trace.row_spacing and flowing.max() <= stop
    for size, zoom, speed, look in itertools.product(SIZES, ZOOMS, (0, 1), (LOOK, Look(ASCII))):
        picture, panes = drawn(frame, size=size, zoom=zoom, speed=speed, look=look)
        title, rows = body_under(picture, "Control")
        for pane in panes:
            is_drawn = (picture.visible_inks()[rows, columns_of(pane)] == ink(look.current)).any(axis=0)
            wide = pane.window.widened(3).edges
            ends = np.searchsorted(flowing, wide[1:] - 1e-6)
            flows = ends > np.searchsorted(flowing, wide[:-1] - trace.row_spacing + 1e-6)
            assert is_drawn[flows[3:-3]].all()
            for column in np.flatnonzero(is_drawn & ~flows[3:-3]):  # Only an envelope bridges a brief gap.
                assert "envelope" in title and flows[column : column + 3].any() and flows[column + 4 : column + 7].any()


def test_where_contacts_take_turns_the_axis_holds_what_a_neuron_gets():
    picture, _ = drawn(told("dbs-reset"))
    _, rows = body_under(picture, "Control current")
    lowest = float(lines_of(picture)[rows][-1].partition("┤")[0])
    assert lowest == pytest.approx(told("dbs-reset").scenario["control.reset.gain"], rel=0.3)


@pytest.mark.parametrize("shape", ["sine", "pulses"])
def test_a_curve_has_the_true_number_of_cycles_or_else_a_level_envelope(shape):
    columns = 60
    time = np.arange(40_000) / 200  # in dots
    for period in np.geomspace(0.31, 14, 70):
        values = np.sin(2 * np.pi * time / period) if shape == "sine" else np.where(time % period < 0.1, 1.0, -1)
        picture = Picture(columns + 8, 7)
        chart = Chart("x", [Curve(Series(values, 0, 1 / 200), "")], (-1, 1))
        draw_panes(picture, [Pane(7, Window(15, columns, 2.0), [chart])], 1, "", LOOK)
        dots = dots_in(picture.chars[1:6, 7 : 7 + columns])
        is_high = dots[:4].any(axis=0)
        if "envelope" in str(picture):
            assert period < 5 and is_high.all() and not dots[8:12].any()
        else:
            assert np.count_nonzero(np.diff(is_high.astype(int)) > 0) == pytest.approx(2 * columns / period, abs=1.1)


@pytest.mark.parametrize("size", SIZES)
def test_the_spikes_within_bursts_do_not_hide_the_rhythm_of_the_bursts(size):
    session = Session(load("viana-differential"))
    session.advance(9900)
    picture, (pane, *_) = drawn(frame_of(session), size=size)
    _, rows = body_under(picture, "Mean field")
    dots = dots_in(picture.chars[rows, columns_of(pane)])
    is_low = ~dots[: len(dots) // 2].any(axis=0)
    start, _ = pane.window.times
    bursts = np.count_nonzero(session.main.trace.spikes[:, 1] > start) / 111
    assert np.count_nonzero(np.diff(is_low.astype(int)) > 0) == pytest.approx(bursts, abs=1.5)


def test_pulses_at_130_hz_are_single_stripes_or_an_even_shade():
    frame = told("dbs-relay")
    picture, (pane,) = drawn(frame, "space-time", look=Look(many_colours=False))
    _, rows = body_under(picture, "Neurons of stn")
    line = lines_of(picture)[rows][0][columns_of(pane)]
    assert line.count("█") >= 5 and " " not in line
    assert len(re.findall("█+", line)) == pytest.approx(0.13 * np.ptp(pane.window.times), abs=1)
    for zoom in (-1, 0):
        picture, (pane, *_) = drawn(frame, zoom=zoom)
        band = next(line for line in lines_of(picture) if "stn│" in line)[columns_of(pane)]
        assert set(band[pane.window.column(600) : pane.window.column(1350)]) == {"▓"}
        assert "shade: rate" in body_under(picture, "Neurons")[0]


@pytest.mark.parametrize("preset", WITH_NEURONS)
def test_a_raster_has_a_dot_for_each_event_of_its_neurons_and_no_other(preset):
    frame = told(preset)
    name, population = next(iter(frame.scenario.populations.items()))
    spikes = every_spike(preset).of(name).spikes
    dots_seen = 0
    for view, size, zoom in itertools.product(("home", "raster"), SIZES, ZOOMS):
        picture, panes = drawn(frame, view, size, zoom)
        title, rows = body_under(picture, "Neurons")
        if name:  # Its band lies under the input's line, and is as high as each of the others.
            top = rows.start + 1
            rows = slice(top, top + (rows.stop - top) // len(frame.scenario.populations))
        for pane in panes:
            characters = picture.chars[rows, columns_of(pane)]
            dots = dots_in(characters)
            neurons = evenly_spaced(population.size, len(dots))
            expected = np.zeros_like(dots)
            for row in range(len(dots)):
                neuron = neurons[len(neurons) - 1 - row * len(neurons) // len(dots)]
                places = 2 * (spikes[spikes[:, 0] == neuron, 1] / pane.window.column_time - pane.window.start) + 1e-7
                expected[row, places[(places >= 0) & (places < dots.shape[1])].astype(int)] = True
            is_shaded = np.isin(characters, [ord(each) for each in "░▒▓"])
            assert "shade" in title or not is_shaded.any()
            is_plain = ~is_shaded.repeat(4, axis=0).repeat(2, axis=1)
            np.testing.assert_array_equal(dots[is_plain], expected[is_plain])
            dots_seen += dots.sum()
    assert dots_seen > 500


def test_a_neurons_plot_marks_the_spikes_that_its_rows_miss():
    frame = told("dbs-lasting")
    picture, (pane,) = drawn(frame, "neurons", zoom=-2)
    spikes = every_spike("dbs-lasting").spikes
    for neuron in (0, 100, 199):
        _, rows = body_under(picture, f"Neuron {neuron},")
        columns = {pane.window.column(time) for time in spikes[spikes[:, 0] == neuron, 1]}
        line = lines_of(picture)[rows][0][columns_of(pane)]
        marked = {column for column, character in enumerate(line) if character == "▾"}
        assert marked == set(filter(pane.window.has_column, columns)) and len(marked) > 8


def test_each_input_pulse_is_marked_and_a_cross_means_a_wrong_answer():
    frame = told("dbs-relay")
    picture, (pane, *_) = drawn(frame, size=SIZES[2])
    line = next(line for line in lines_of(picture) if "input│" in line)[columns_of(pane)]
    trace = frame.main.trace
    onsets = trace.time[1:][np.diff(trace["relay_pulses"]) > 0]
    neurons, times = every_spike("dbs-relay").of("thalamus").spikes.T
    marks = []
    for onset, following in itertools.pairwise(onsets):
        is_own = (times >= onset) & (times < following)
        answers = np.bincount(neurons[is_own].astype(int), minlength=10)
        is_right = (answers == 1).all() and times[is_own].max() < onset + 25
        marks.append(line[pane.window.column(onset)])
        assert marks[-1] == ("▾" if is_right else "×")
    assert {"▾", "×"} == set(marks)


def test_the_raster_of_an_older_checkpoint_says_that_it_has_no_record():
    path = next((Path(__file__).parents[1] / "released").glob("app-1*.checkpoint"))
    session = Session.resumed(checkpoint.read(path))
    picture, _ = drawn(frame_of(session))
    title, rows = body_under(picture, "Neurons")
    assert "not on record" in title and "////" in lines_of(picture)[rows][0]


@pytest.mark.parametrize("preset", WITH_NEURONS)
def test_the_arrow_is_as_long_as_r(preset):
    frame = told(preset)
    order = frame.main.trace.order[-1]
    picture, _ = drawn(frame, "phases", (120, 42))
    assert f"R {order:.2f}" in lines_of(picture)[0]
    arrow = np.flatnonzero((picture.inks == ink(f"bold {LOOK.order}")).any(axis=0))
    circle = np.flatnonzero((picture.inks[1:] == ink("dim")).any(axis=0))
    assert (arrow.max() - arrow.min()) / (np.ptp(circle) / 2) == pytest.approx(order, abs=0.06)
    if frame.main.judgement.outcome.column == "order":
        assert f"{order:.2f}" in "".join(text for text, _ in headline(frame, LOOK)[-1])


@pytest.mark.parametrize("size", [(29, 8), *SIZES])
def test_the_spectrums_peak_lies_on_its_axis(size):
    picture, _ = drawn(told("dbs-relay"), "spectrum", size)
    title, pointer, *_, axis = lines_of(picture)
    assert "peak 130 Hz" in title and axis.split()[0] == "Hz"
    labels = list(re.finditer(r"\d+", axis))
    hertz_a_column = float(labels[-1][0]) / ((labels[-1].start() + labels[-1].end()) // 2 - labels[0].start())
    column = pointer.index("▾")
    assert (column - labels[0].start()) * hertz_a_column == pytest.approx(130, abs=2 * hertz_a_column)
    heights = dots_in(picture.chars[2:-1] * (picture.inks[2:-1] == ink(LOOK.field))).sum(axis=0)
    assert abs(heights.argmax() // 2 - column) <= 1


@pytest.mark.parametrize("preset", STORIES)
def test_every_axis_has_a_unit_and_no_label_is_cut(preset):
    frame = told(preset)
    for view, size, zoom in itertools.product(views.available(frame.scenario), SIZES, ZOOMS):
        picture, panes = drawn(frame, view, size, zoom)
        text = str(picture)
        assert "…" not in text and "rad/ms" not in text, text
        if panes:
            assert lines_of(picture)[-1].split()[0] in ("ms", "s", "steps", "time")
            for title in re.findall(r"(?m)^ ((?:Mean field|Control|Firing rate|Neuron \d).*?)  ", text):
                assert re.search(r", (mV|µA/cm²|spikes/s|model units)$", title), title


@pytest.mark.parametrize("preset", STORIES)
def test_each_line_of_an_event_has_its_label(preset):
    frame = told(preset)
    for size, zoom in itertools.product(SIZES, ZOOMS):
        picture, (pane, *_) = drawn(frame, size=size, zoom=zoom)
        line = lines_of(picture)[0]
        for event, label in zip(frame.scenario.events, ("control on", "control off"), strict=True):
            if pane.window.has_column(column := pane.window.column(event.at)):
                assert line[pane.left + column] == "┊" and re.search(f"{label}|on ?┊|2 changes|1 more", line), line
