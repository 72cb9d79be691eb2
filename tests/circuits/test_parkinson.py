"""The circuit of Kumaravelu, Brocker and Grill (2016), against a separate implementation of their program."""

import numpy as np
import pytest

from engine.models.striatum_and_cortex import OtsukaSubthalamic, steady_striatal_gates
from engine.scenario.reading import load
from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation

CELLS = np.arange(10)
ORDER = ("thalamus", "stn", "gpe", "gpi", "d2", "d1", "cortex", "interneurons")
PALLIDAL_GATES = {"n": (-50, 14), "h": (-58, -12), "r": (-70, -2)}
GATES = {
    "thalamus": {"h": (-41, -4), "r": (-84, -4)},
    "stn": OtsukaSubthalamic.GATES,
    "gpe": PALLIDAL_GATES,
    "gpi": PALLIDAL_GATES,
}
DRAWN = ("pattern", "offsets", "shuffles", "target_share", "weight_spread", "spread_by", "normalise")
# The first cell's voltage at 100 ms, and all spikes up to 100 and up to 250 ms
REFERENCE = {
    "healthy": (
        [-58.13699, -61.89372, -76.01566, -63.73837, -75.64862, -73.17082, -54.23933, -70.04667],
        [23, 18, 46, 30, 1, 1, 3, 4],
        [73, 25, 117, 51, 1, 1, 10, 12],
    ),
    "ill": (
        [-46.99769, -60.21013, -65.98117, -79.67095, -73.57541, -71.38674, -64.26132, -70.12983],
        [19, 32, 28, 49, 4, 2, 4, 6],
        [43, 65, 77, 115, 8, 2, 10, 7],
    ),
    "treated": (
        [-65.58543, -44.16212, -61.71175, -26.09404, -73.57541, -71.38674, -70.28060, -70.04667],
        [17, 130, 33, 84, 3, 2, 2, 0],
        [35, 330, 88, 209, 5, 2, 4, 0],
    ),
}


def uniform(stride):
    """It stands in for a random number from 0 to 1 for each cell."""
    return (stride * CELLS % 10 + 0.5) / 10


def shuffled(first, count, weight):
    return [[int((3 * cell + k) % 10), int(cell), weight] for k in range(first, first + count) for cell in CELLS]


def neighbours(offsets, weights):
    return [[int((cell + k) % 10), int(cell), float(weights[cell])] for k in offsets for cell in CELLS if weights[cell]]


def only(conductances, mean):
    return [conductances.get(cell, 0.0) / mean for cell in CELLS]


def without_random_numbers(disease, pulses):
    """The preset, with fixed links in place of those that a seed draws. Each weight is relative to the mean one."""
    mean_to_d1 = 0.0705 - 0.044 * disease
    links = {
        "cortex_interneurons": shuffled(8, 4, 1.0),
        "interneurons_cortex": shuffled(4, 4, 1.0),
        "cortex_d1": neighbours([0], 1 + 0.001 * (uniform(9) - 0.5) / mean_to_d1),
        "cortex_stn_ampa": neighbours([0, 1], 2 * uniform(3)),
        "cortex_stn_nmda": neighbours([0, 1], 2 * uniform(7)),
        "stn_gpe_ampa": neighbours([0, -1], only({2: 0.1, 7: 0.2}, 0.15)),
        "stn_gpe_nmda": neighbours([0, -1], only({2: 0.0005, 4: 0.0015}, 0.001)),
        "stn_gpi": neighbours([0, -1], CELLS % 2 == 0),
        "gpe_gpe": neighbours([1, -2], 2 * uniform(7)),
        "d2_d2": shuffled(0, 4, 1 / 4),
        "d1_d1": shuffled(12, 3, 1 / 3),
    }
    replaced = {f"projections.{name}.{key}" for name in links for key in DRAWN}
    values = {key: value for key, value in load("dbs-parkinson").given.items() if key not in replaced}
    values |= {f"projections.{name}.links": each for name, each in links.items()}
    for name in ("cortex_d2", "cortex_d1", "cortex_stn_ampa", "cortex_stn_nmda"):
        values[f"projections.{name}.delay"] += 0.01  # The reference times a cortical spike at the end of its reset.
    values |= {"circuit.disease": disease, "sample": 0.01, "record.variables": ["v"], "duration": 251.0}
    values |= {"control.pulses.enabled": pulses, "control.pulses.gain": 300.0, "measure_from": 0.0}
    values["control.pulses.frequency"] = 2 * np.pi / 7.69  # The authors round the period to whole steps.
    return Scenario(values, [])


def fixed_start():
    start = {}
    for place, name in enumerate(ORDER[:6]):
        v = -70 + 1.5 * ((3 * CELLS + 2 * place) % 10)
        if name in GATES:
            with np.errstate(over="ignore"):
                gates = {gate: 1 / (1 + np.exp(-(v - middle) / width)) for gate, (middle, width) in GATES[name].items()}
        else:
            gates = steady_striatal_gates(v)
        start |= {f"{name}.{variable}": values for variable, values in {"v": v, **gates}.items()}
    return start


@pytest.mark.parametrize(
    ("case", "disease", "pulses"), [("healthy", 0, False), ("ill", 1, False), ("treated", 1, True)]
)
def test_without_random_numbers_every_spike_is_that_of_the_reference(case, disease, pulses):
    simulation = Simulation(without_random_numbers(disease, pulses))
    simulation.edit.set_variables(fixed_start())
    trace = simulation.advance(25_001)
    voltages = [trace.of(name).rows[:, -11:-1] for name in ORDER]
    rises = [(each[:-1] < -20) & (each[1:] > -20) for each in voltages]
    first_cells, early_spikes, all_spikes = REFERENCE[case]
    assert [each[10_000, 0] for each in voltages] == pytest.approx(first_cells, abs=1e-5)
    assert [each[:10_000].sum() for each in rises] == early_spikes
    assert [each.sum() for each in rises] == all_spikes
