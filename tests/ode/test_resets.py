"""Globals and derived parameters. The expected values are worked out by hand."""

import math

import numpy as np
import pytest
from physics_lab import run_to, simulate

from engine.ode.translation import translate

PULSED = "pulse=heav(1-mod(t,5))\nv'=-v\nn'=0\nglobal 1 pulse-0.3 {v=v+1}\nglobal 1 pulse-0.7 {n=n+1}\n@ dt=0.1"


def state_at(time, text, **more):
    simulation = simulate({"model.text": text, "network.size": 1, "network.coupling": 0} | more)
    run_to(simulation, time)
    assert not simulation.failure
    return simulation.read.variables()


def test_assignments_see_new_variables_but_the_old_fixed_quantities_and_parameters():
    text = """par c=1
        part=x/4
        v'=1
        x'=0
        y'=0
        w'=0
        z'=0
        init x=1
        global 1 v-1 {v=0; x=x-part; y=y+part; c=c+1; w=c; z=x}"""
    state = state_at(2.5, text)
    assert [state[name][0] for name in "xywz"] == [9 / 16, 7 / 16, 2, 9 / 16]


@pytest.mark.parametrize("dt", [0.1, 0.125, 0.07, 0.02])
def test_two_globals_on_one_step_function_each_come_once_in_a_pulse(dt):
    state = state_at(98, PULSED, dt=dt)
    assert state["n"] == 19
    assert state["v"] == pytest.approx(math.exp(-3) / (1 - math.exp(-5)), rel=dt)


def test_a_derived_parameter_is_drawn_once_for_each_neuron():
    text = "!level=ran(2)\nv'=level-v\nsum'=level\nfresh'=ran(2)"
    given = {"model.voltage": "v", "network.size": 2000}
    start, middle, end = (state_at(time, text, **given) for time in (0, 1, 2))
    levels = middle["sum"] - start["sum"]
    assert end["sum"] - middle["sum"] == pytest.approx(levels, abs=1e-6)
    assert np.histogram(levels, 4, (0, 2))[0] == pytest.approx(500, rel=0.15)
    assert (middle["fresh"] - start["fresh"]).std() < levels.std() / 4


def test_a_derived_parameter_that_reads_a_variable_is_pointed_out():
    cell = translate("!rest=2*v\nv'=rest\ninit v=3")
    assert cell.rates["v"].value == 6
    assert len(cell.notes) == 1 and cell.notes[0].startswith("In line 1, !rest keeps the initial value of v.")
    with_global = translate("par c=1\n!rest=2*v\nv'=rest\nglobal 1 v-1 {c=2}")
    assert "XPPAUT repeats that when a global sets a parameter." in with_global.notes[1]
