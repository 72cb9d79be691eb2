"""Circuits in the app: the panel, the choice of a population, the error index, and the keys that make no sense."""

import re

import numpy as np
import pytest
from driving import opened

from engine.scenario.idle import part_tables
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.runs import run as runs

pytestmark = pytest.mark.anyio
NUCLEI = ("thalamus", "stn", "gpe", "gpi")


def short_relay():
    """Ill from the start, and stimulated from 1200 ms."""
    story = [Event(0, {"circuit.disease": 1}), Event(1200, {"control.pulses.enabled": True})]
    return load("dbs-relay").with_events(story).with_values({"duration": 2400, "measure_from": 1800})


async def test_the_error_index_stands_where_r_would_and_each_population_has_its_band_and_its_measures():
    async with opened(short_relay()) as user:
        await user.run_to(1190)
        assert float(re.search(r"Failing to relay.* errors ([\d.]+)", user.part("headline"))[1]) > 0.2
        assert "Error index" in user.part("plots") and "Synchrony R" not in user.part("plots")
        await user.press("y")
        assert all(f"{name}│" in user.part("plots") for name in ("input", *NUCLEI))
        assert "◉↯ stn" in user.part("tiles")
        await user.run_to(2400)
        assert re.search(r"Relaying: .* → 0\.00", user.part("headline"))
        await user.press("number_sign")
        assert "Whole run, errors" in user.part("timeline")
        pages = user.screen
        await user.press("pagedown")
        pages += user.screen
        rate, order, chi = re.search(r"rate of stn +(\S+) +Hz. Its R is (\S+), and its chi (\S+)\.", pages).groups()
        assert float(rate) == pytest.approx(130, abs=2) and (order, chi) == ("1.00", "1.00")  # a spike for each pulse
        assert float(re.search(r"rate of thalamus +(\S+)", pages)[1]) == pytest.approx(13.4, abs=3)
        live = user.frame.main
    whole = runs.run(short_relay()).trace
    ill = whole.between(600, 1200)["error_index"].mean()
    assert live.overview.means(np.array([600, 1200])) == pytest.approx(ill, rel=0.01)


async def test_the_diagram_shows_who_excites_and_who_inhibits_whom():
    async with opened(short_relay(), size=(80, 30)) as user:
        rows = [line[13:].replace("·", " ").split() for line in user.part("tiles").split("\n")[2:6]]
        assert rows == [["●", "−"], ["●", "−", "│"], ["+", "⊖", "│"], ["+", "−", "●"]]


async def test_w_chooses_whose_mean_field_every_view_shows():
    async with opened(short_relay()) as user:
        await user.run_to(300)
        assert "Mean field of stn" in user.screen
        await user.press("w", "b")
        field = user.frame.main.trace.of("gpe")["mean_field"][round(user.app.live.steering.cursor / 0.5)]
        assert "Mean field of gpe" in user.screen and f"{field:.4g}" in user.part("plots")
        for title in ("Neurons of gpe", "Mean field of gpe", "Neuron 9 of gpe", "Phases of gpe", "Spectrum of gpe"):
            await user.press("v")
            assert title in user.screen
        await user.press("v")
        assert all(f"Mean field of {name}" in user.screen for name in NUCLEI)


async def test_a_circuit_of_eight_populations_has_all_its_bands_at_80x24_and_is_judged_by_its_band():
    async with opened(load("dbs-parkinson").with_events([Event(1700, {"control.pulses.enabled": True})])) as user:
        await user.run_to(1800)
        await user.press("y")
        assert all(f"{name}│" in user.part("plots") for name in user.frame.scenario.populations)
        assert "Band power, mV²" in user.part("plots") and "band power" in user.part("headline")
        assert user.frame.main.length > 1500 and "…" not in user.screen
        await user.press("u")
        assert 0 < user.frame.main.found["band_ratio"] < 2


async def test_the_panel_reaches_the_disease_and_every_table():
    async with opened("dbs-relay", size=(120, 60)) as user:
        await user.press("right", "6", "d", "right")
        assert user.frame.values["circuit.disease"] == 0.1 and "▸ Disease 0.1" in user.screen
        panels = {}
        for _ in range(20):
            await user.press("tab")
            panels[user.app.live.panel.selected_key.rpartition(".")[0]] = user.part("panel")
        assert {*part_tables(user.frame.scenario), "electrode", "protocol"} <= panels.keys()
        assert "decay" not in panels["projections.gpe_stn"] and "decay" in panels["projections.stn_gpe"]
        await user.send(":set populations.gpe.size\r")
        await user.press("escape", "right")
        assert "60 neurons in 4 populations, gpe size 15" in user.screen
        await user.press("z", "enter")
        await user.type("projections.back.source=gpi projections.back.target=stn")
        assert "back" in user.frame.scenario.projections
        await user.press("enter")
        await user.type("network.size=100")
        assert "A circuit has no [network]" in user.screen and user.frame.scenario.total_size == 40


async def test_the_keys_for_circuits_say_so_elsewhere():
    async with opened() as user:
        assert "population" not in user.screen and "disease" not in user.screen
        await user.press("w")
        assert "has one population" in user.screen
        await user.press("d")
        assert "has no disease level" in user.screen


async def test_a_circuits_map_shows_its_error_index():
    brief = short_relay().with_events([Event(100, {"control.pulses.enabled": True})])
    async with opened(brief.with_values({"duration": 250, "measure_from": 100})) as user:
        await user.press("m")
        assert "Map of pulses · 40 neurons" in user.screen and "error index" in user.screen
        assert "control.pulses.frequency, Hz" in user.screen and "1e-" not in user.screen
        user.app.screen.action_move(16, 16)  # The corners come first.
        await user.wait_for(lambda: "errors " in user.screen)
        await user.press("x", "x", "x")
        assert "circuit.disease" in user.screen
