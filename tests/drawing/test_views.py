import numpy as np
import pytest

from burst_tui.drawing.glyphs import ASCII, BRAILLE
from burst_tui.drawing.heat import Heat, draw_heat
from burst_tui.drawing.lettering import lettered
from burst_tui.drawing.look import Look
from burst_tui.drawing.marks import marks_of
from burst_tui.drawing.picture import Picture
from burst_tui.drawing.shading import EMBERS, shaded
from burst_tui.drawing.spikes import Spikes, agreement
from engine.scenario.reading import load
from engine.simulation.judging.outcomes import OUTCOMES
from engine.simulation.recording.states import PATTERNS, STATES


def test_a_held_key_leaves_one_mark():
    scenario = load("viana-differential")
    for step in (*range(1000, 3000, 30), 6000):
        scenario = scenario.with_change(step, {"control.differential.gain": step / 1e5})
    labels = [("differential gain 0.0298",), ("differential gain 0.06",), ("control on",)]
    assert marks_of(scenario) == list(zip([1000, 6000, 10000], labels, strict=True))


def test_phases_run_from_event_to_event_and_end_when_a_neuron_falls_silent():
    spikes = Spikes(np.array([0, 0, 0, 1, 1, 1]), np.array([10.0, 20, 30, 15, 25, 35]), count=3, period=10)
    turns = spikes.turns(np.array([5.0, 12.5, 32.5, 90])) % 1
    np.testing.assert_allclose(turns, [[np.nan, 0.25, 0.25, np.nan], [np.nan, np.nan, 0.75, np.nan], [np.nan] * 4])
    assert agreement(np.array([[0.1], [0.1], [0.6]])).ravel() == pytest.approx([1, 1, 0], abs=1e-9)


@pytest.mark.parametrize("look", [Look(), Look(many_colours=False), Look(ASCII)])
def test_heat_tells_dark_from_bright_from_unknown_in_every_look(look):
    picture = shaded(np.array([[0, 3, 6, -1]] * 2), EMBERS, look)
    assert len(set(zip(picture.chars[0], picture.inks[0], strict=True))) == 4
    assert str(picture).isascii() or not look.glyphs.is_ascii


def test_a_map_without_colours_tells_clusters_from_saturation():
    states = np.array([[STATES.index("clustered"), STATES.index("saturated")]], float)
    picture = Picture(48, 4)
    draw_heat(picture, Heat(states, [0, 1], [0], "x", "y", "state", np.zeros((1, 2), bool)), Look(ASCII))
    assert "C" * 10 + "#" * 10 in str(picture)


def test_the_large_font_spells_every_state():
    found = [
        {"rhythm_sd": 1, "field_mean": rate, "peak_frequency": peak} for rate in (5, 20, 50) for peak in (27, np.nan)
    ]
    words = {
        outcome.describe_briefly(state, pattern, each)
        for outcome in OUTCOMES.values()
        for state in outcome.legend
        for pattern in PATTERNS
        for each in found
    }
    assert max(map(len, words)) == 9
    letters = set("".join(words).upper().replace("O", "0") + "BETAR 0123456789.-?")
    assert len({str(lettered(letter, 1, BRAILLE, "")) for letter in letters}) == len(letters)
