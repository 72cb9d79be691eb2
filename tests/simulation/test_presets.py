"""The cheap presets against an independent prototype's values. benchmarks/science.py has the rest."""

import numpy as np
import pytest

from engine.scenario.reading import load
from engine.simulation.runs import run

# Preset: R without control, R with it, and the range of S
REFERENCE = {
    "viana-differential": (0.96, 0.04, (8.1, 8.8)),
    "viana-local": (0.96, 0.04, (8.1, 8.8)),
    "viana-direct": (1.0, 0.09, (8.0, 8.6)),
    "ratas-landau-stuart": (0.79, 0.013, None),
    "ratas-landau-stuart-real": (0.8, 0.045, None),
    "ratas-fhn": (0.96, 0.03, (14, 14)),
    "ratas-fhn-balanced": (0.96, None, (17, 17)),
    "ratas-fhn-mixed": (None, None, (9, 9)),
    "ratas-hh": (0.92, 0.04, (6, 9)),
    "reis-switch": (None, None, (80, 80)),  # its free R is among the misses in docs/validation.md
}


def mean_of(preset, changes=None):
    summaries = [run(load(preset).with_values({"seed": seed} | (changes or {}))).numbers for seed in (1, 2, 3)]
    return {name: np.mean([each[name] for each in summaries]) for name in summaries[0]}


@pytest.mark.parametrize("preset", REFERENCE)
def test_preset(preset):
    found, (free, controlled, suppression) = mean_of(preset), REFERENCE[preset]
    for name, expected in (("order_free", free), ("order", controlled)):
        assert expected is None or found[name] == pytest.approx(expected, abs=0.05)
    assert suppression is None or 0.75 * suppression[0] <= found["suppression"] <= 1.25 * suppression[1]
    assert found["active"] > 0.99  # desynchronised, not silenced


def test_one_huber_braun_neuron_bursts_every_1139_ms():
    alone = load("batista-neuron").with_events([]).with_values({"duration": 120000})
    assert run(alone).summary()["period"] == pytest.approx(1139, rel=0.02)


def test_one_driven_site_locks_the_ring_without_suppressing_it():
    found = mean_of("viana-drive")
    assert found["period"] == pytest.approx(2 * np.pi / 0.0147, rel=0.005)
    assert found["suppression"] == pytest.approx(1, abs=0.1)
