"""The cheap presets against their reference values. benchmarks/science.py has the rest."""

import numpy as np
import pytest
from references.expected import PRESETS, misses

from engine.scenario.reading import load
from engine.simulation.runs.run import run


def mean_of(preset, changes=None):
    summaries = [run(load(preset).with_values({"seed": seed} | (changes or {}))).numbers for seed in (1, 2, 3)]
    return {name: np.mean([each[name] for each in summaries]) for name in summaries[0]}


@pytest.mark.parametrize("preset", PRESETS)
def test_preset(preset):
    found = mean_of(preset)
    assert not misses(preset, found)
    assert found["active"] > 0.99  # desynchronised, not silenced


def test_one_huber_braun_neuron_bursts_every_1139_ms():
    alone = load("batista-neuron").with_events([]).with_values({"duration": 120000})
    assert not misses("Huber-Braun, alone", run(alone).numbers)


def test_one_driven_site_locks_the_ring_without_suppressing_it():
    assert not misses("ring, one site driven", mean_of("viana-drive"))
