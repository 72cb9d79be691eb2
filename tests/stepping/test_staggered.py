"""The staggered method, and the width of the vector code."""

import numpy as np
import pytest
from physics_lab import control, model, network, run_to, same_bits, scenario, simulate
from references.expected import misses

from engine.native import jit
from engine.simulation.runs.run import run
from engine.support.errors import InputError


@pytest.mark.parametrize("dt", [0.125, 0.25, 0.5])
def test_one_neuron_has_the_reference_period(dt):
    one = scenario(model("huber-braun"), network("all-to-all", size=1), method="staggered", dt=dt, duration=120000.0)
    assert not misses(f"Huber-Braun, staggered at {dt}", run(one).numbers)


def test_it_is_of_second_order_with_synapses_and_a_drive():
    """The neurons lock to the drive, so the time of their spikes in its cycle does not depend on the start."""
    parts = (model("hodgkin-huxley", spread=0.0), network("all-to-all", size=4, coupling=0.2))

    def phase(**method):
        driven = simulate(*parts, control("periodic", gain=8.0, frequency=np.pi / 5), sample=method["dt"], **method)
        trace = run_to(driven, 600).between(500, 600)
        return np.angle(np.mean(trace["mean_field"] * np.exp(-0.2j * np.pi * trace.time)))

    errors = [abs(phase(method="staggered", dt=dt) - phase(method="rk4", dt=0.0125)) for dt in (0.05, 0.025)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.3)


def test_a_balanced_act_leaves_no_charge():
    acting = control("act_and_wait", gain=0.1, delay=10.0, charge_balanced=True)
    trace = run_to(simulate(model("hodgkin-huxley"), network("all-to-all", size=8), acting, method="staggered"), 100)
    assert trace["energy"].max() > 0.01 and abs(trace["charge"].sum()) < 1e-9


@pytest.mark.parametrize("kind", ["fitzhugh-nagumo", "rulkov", "kuramoto"])
def test_other_models_are_refused(kind):
    with pytest.raises(InputError, match="needs a conductance model"):
        scenario(model(kind), method="staggered")


@pytest.mark.parametrize("method", ["rk4", "staggered"])
def test_a_run_goes_on_to_the_bit_at_another_vector_width(monkeypatch, method):
    def built(wide):
        monkeypatch.setattr(jit, "has_wide_registers", lambda: wide)
        return simulate(model("hodgkin-huxley"), network("all-to-all", size=37), method=method)

    narrow, wide = built(False), built(True)
    narrow.advance(301)
    wide.restore(narrow.snapshot())
    assert same_bits(narrow.advance(500), wide.advance(500))
