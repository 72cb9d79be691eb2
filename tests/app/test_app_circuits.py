"""Circuits in the app: the panel, the choice of a population, the error index, and the keys that make no sense."""

import numpy as np
import pytest
from driving import opened

from burst_tui.drawing.lettering import lettered
from burst_tui.drawing.look import Look
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.runs import run as runs

pytestmark = pytest.mark.anyio
NUCLEI = ("thalamus", "stn", "gpe", "gpi")


def short_relay():
    """Ill from the start, and stimulated from 1200 ms."""
    story = [Event(0, {"circuit.disease": 1}), Event(1200, {"control.pulses.enabled": True})]
    return load("dbs-relay").with_events(story).with_values({"duration": 2400, "measure_from": 1800})


def row_of(user, start):
    return next(line[2:].split() for line in user.part("panel").split("\n") if line[2:].startswith(start))


async def test_the_error_index_stands_where_r_would_and_each_population_has_its_row():
    async with opened(short_relay()) as user:
        await user.run_to(1190)
        assert "failing to relay" in user.part("panel") and float(row_of(user, "errors")[1]) > 0.2
        assert "Error index" in user.part("plots") and "R(t)" not in user.part("plots")
        assert "Whole run, errors" in user.part("timeline")
        await user.run_to(2400)
        assert "relaying" in user.part("panel") and row_of(user, "errors")[1] == "0.00"
        _, rate, order, chi = row_of(user, "stn")  # Each of its cells fires once for each pulse.
        assert float(rate) == pytest.approx(130, abs=2) and (order, chi) == ("1.00", "1.00")
        assert float(row_of(user, "thalamus")[1]) == pytest.approx(13.4, abs=3)
        await user.press("f")
        assert all(row_of(user, name) for name in NUCLEI)
        await user.press("f", "P")
        large = str(lettered("errors 0.00", 1, Look().glyphs, "")).split("\n")
        assert all(row in line for row, line in zip(large, user.part("banner").split("\n"), strict=False))
        await user.press("P")  # The panel is drawn once before it has a size.
        assert "Controllers" in user.screen
        live = user.frame.main
    whole = runs.run(short_relay()).trace
    ill = whole.between(600, 1200)["error_index"].mean()
    assert live.overview.means(np.array([600, 1200])) == pytest.approx(ill, rel=0.01)


async def test_w_chooses_whose_traces_every_view_shows_and_the_raster_shows_all():
    async with opened(short_relay()) as user:
        await user.run_to(300)
        assert "Mean field of stn" in user.screen and "w whose" in user.screen
        await user.press("w", "b")
        field = user.frame.main.trace.of("gpe")["mean_field"][round(user.app.live.steering.cursor / 0.5)]
        assert "Mean field of gpe" in user.screen and f"{field:.4g}" in user.part("plots")
        for title in ("Neurons of gpe", "Spikes of gpe", "Neuron 9 of gpe", "circle of gpe", "Spectrum of gpe"):
            await user.press("v")
            assert title in user.screen
            if title.startswith("Spikes"):
                assert all(f"Spikes of {name}" in user.screen for name in NUCLEI)
        await user.point_at("thalamus")
        assert "Spectrum of thalamus" in user.screen
        await user.press("v")
        assert all(f"Mean field of {name}" in user.screen for name in NUCLEI)


async def test_the_panel_reaches_the_disease_and_every_table():
    async with opened("dbs-relay", size=(120, 60)) as user:
        await user.press("right", "6", "d", "right")
        assert user.frame.values["circuit.disease"] == 0.1 and "Disease ▸0.1" in user.screen
        for text in ("[x] pulses → stn", "Electrode ideal in stn", "gpe 10 pallidal", "gpe → stn 0.5", "→ thalamus"):
            assert text in user.part("panel")
        await user.point_at("gpe → stn")
        assert "strength" in user.part("panel") and "decay" not in user.part("panel")  # It carries a gate.
        await user.point_at("stn → gpe")
        assert "decay" in user.part("panel")
        await user.point_at("gpe 10 pallidal")
        await user.point_at("size ")
        await user.press("right")
        assert "60 neurons in 4 populations, gpe size 15" in user.screen
        await user.press("z", "enter")
        await user.type("projections.back.source=gpi projections.back.target=stn")
        assert "gpi → stn" in user.part("panel")
        await user.press("enter")
        await user.type("network.size=100")
        assert "A circuit has no [network]" in user.screen and user.frame.scenario.total_size == 40


async def test_the_keys_for_circuits_say_so_elsewhere():
    async with opened() as user:
        assert "whose" not in user.screen and "disease" not in user.screen
        await user.press("w")
        assert "has one population" in user.screen
        await user.press("d")
        assert "has no disease level" in user.screen


async def test_a_circuits_map_shows_its_error_index():
    brief = short_relay().with_events([Event(100, {"control.pulses.enabled": True})])
    async with opened(brief.with_values({"duration": 250, "measure_from": 100})) as user:
        await user.press("m")
        assert "Map of pulses · 40 neurons" in user.screen and "error index" in user.part("plots")
        user.app.screen.action_move(16, 16)  # The corners come first.
        await user.wait_for(lambda: "errors" in user.part("footer"))
        await user.press("x", "x", "x")
        assert "circuit.disease" in user.screen
