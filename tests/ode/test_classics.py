"""What is said about classic cells, against their known roles and against the traces that XPPAUT computes."""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from scipy.signal import find_peaks

from benchmarks import xppaut
from engine.scenario.scenario import Scenario

FOLDER = Path(__file__).with_name("classics")


class Known(NamedTuple):
    behaviour: str
    voltage: str
    current: str
    pause: float = 0.0  # a longer gap between two peaks begins a cycle
    tolerance: float = 0.01


CELLS = {
    "adaptive-exponential": Known("bursts", "vm", "inj", pause=50),
    "butera": Known("bursts", "v", "tonic", pause=1000),
    "chay-keizer": Known("bursts", "v", "", pause=2000),
    "fitzhugh-rinzel": Known("bursts", "x", "q", pause=200, tolerance=0.15),  # its bursts are irregular
    "lactotroph": Known("bursts", "v", "", pause=200),
    "leech": Known("bursts", "v", "ipol", pause=0.5),
    "morris-lecar": Known("spikes", "u", "bias"),
    "phantom": Known("bursts", "v", "", pause=10000),
    "pinsky-rinzel": Known("bursts", "vs", "is", pause=100),
    "plant": Known("bursts", "v", "", pause=3000),
}
needs_xppaut = pytest.mark.skipif(not shutil.which("xppaut"), reason="xppaut is not installed")


def model_of(name):
    return Scenario({"model.file": str(FOLDER / f"{name}.ode")}).recorded.model


def late_trace(name, voltage):
    text = (FOLDER / f"{name}.ode").read_text()
    trace = xppaut.theirs(text, xppaut.exact_options(text))
    late = trace["t"] > trace["t"][-1] / 5
    return trace["t"][late], trace[voltage][late]


@pytest.mark.parametrize("name", CELLS)
def test_the_behaviour_the_voltage_and_the_current_are_found(name):
    model = model_of(name)
    assert (model.measured.behaviour, model.neuron.voltage, model.neuron.parameter) == CELLS[name][:3]
    assert not model.measured.is_cut_short and "e+" not in " ".join(model.report)


@needs_xppaut
@pytest.mark.parametrize("name", CELLS)
def test_the_measured_numbers_are_those_of_the_trace(name):
    known = CELLS[name]
    measured = model_of(name).measured
    time, voltage = late_trace(name, known.voltage)
    height = np.ptp(voltage)
    peaks = time[find_peaks(voltage, height=voltage.min() + 0.4 * height, prominence=0.02 * height)[0]]
    firsts = 1 + np.flatnonzero(np.diff(peaks) > known.pause)
    assert measured.period == pytest.approx(np.diff(peaks[firsts]).mean(), rel=known.tolerance)
    assert measured.spikes == pytest.approx(np.diff(firsts).mean(), rel=known.tolerance)
    assert (measured.low, measured.high) == pytest.approx((voltage.min(), voltage.max()), abs=0.02 * height)


@needs_xppaut
def test_a_resting_cell_fires_under_the_current_that_is_named():
    measured = model_of("connor-stevens").measured
    assert measured.behaviour == "rests"
    assert late_trace("connor-stevens", "v")[1] == pytest.approx(measured.rest, abs=0.01)
    text = (FOLDER / "connor-stevens.ode").read_text().replace("iapp=0", f"iapp={measured.needed}")
    trace = xppaut.theirs(text)
    spikes = trace["t"][find_peaks(trace["v"], height=0)[0]]
    assert spikes[-1] - spikes[-2] == pytest.approx(measured.period, rel=0.01)
