"""The model and the observer that docs/extending.md walks through run as printed there."""

import re
from pathlib import Path

import numpy as np
from physics_equations import all_to_all, solve
from physics_lab import model, network, run_to, scenario, simulate, state, values

from engine.models import MODELS
from engine.scenario.network_syntax import MODEL_KIND
from engine.simulation.judging import observers
from engine.simulation.runs.run import run
from engine.support.params import Param


def test_the_walk_through(monkeypatch):
    page, names = (Path(__file__).parents[2] / "docs" / "extending.md").read_text(), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    monkeypatch.setitem(MODELS, "morris-lecar", names["MorrisLecar"])
    kinds = Param("kind", MODEL_KIND.default, live=False, choices=tuple(MODELS), kind="choice")
    monkeypatch.setattr("engine.scenario.network_syntax.MODEL_KIND", kinds)
    simulation = simulate(model("morris-lecar"), network("all-to-all", size=5))

    def rates(time, now):
        v, w = now
        ionic = 2.2 * (1 + np.tanh((v + 1.2) / 18)) * (v - 120) + 8 * w * (v + 84) + 2 * (v + 60)
        dv = (120 + values(simulation, "bias") - ionic + 0.1 * (all_to_all(5) @ v - v)) / 20
        return [dv, 0.04 * np.cosh((v - 2) / 60) * ((1 + np.tanh((v - 2) / 30)) / 2 - w)]

    expected = solve(rates, state(simulation), 100)
    run_to(simulation, 100)
    np.testing.assert_allclose(state(simulation), expected, atol=1e-3)
    found = run(scenario(model("morris-lecar"), network("all-to-all", size=50))).summary()
    assert found["state"] == "synchronised" and abs(found["period"] - 73) < 3 and not found["warnings"]


def test_the_walk_through_of_an_observer(monkeypatch):
    page, names = (Path(__file__).parents[2] / "docs" / "extending.md").read_text(), {}
    exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    monkeypatch.setattr(observers, "OBSERVERS", (*observers.OBSERVERS, names["Duty"]))
    result = run(scenario(model("fitzhugh-nagumo"), network("all-to-all", size=20), sample=0.25))
    field = result.trace.between(result.start, np.inf)["mean_field"]
    assert abs(result.numbers["duty"] - np.mean(field > field.mean())) < 0.02 and result.numbers["duty_change"] == 0
