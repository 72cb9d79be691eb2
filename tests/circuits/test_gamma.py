"""The preset gamma, and the page of the manual that builds it."""

import re
import shutil
import textwrap
from pathlib import Path

import pytest

import burst_tui
from engine.scenario.reading import load
from engine.simulation.runs.run import run

ROOT = Path(__file__).parents[2]
POPULATIONS = ("excitatory", "inhibitory")


@pytest.mark.parametrize("seed", [1, 2])
def test_feedback_breaks_the_rhythm_and_silences_neither_population(seed):
    result = run(load("gamma").with_values({"seed": seed}))
    free = result.twin.judgement.found
    assert result.state == "desynchronised"
    assert 30 < free["peak_frequency"] < 80
    for name in POPULATIONS:
        assert free[f"rate_{name}"] == pytest.approx(free["peak_frequency"], rel=0.03)
        assert free[f"order_{name}"] > 0.8
        assert result.numbers[f"order_{name}"] < 0.3
        assert result.numbers[f"rate_{name}"] == pytest.approx(free[f"rate_{name}"], rel=0.15)


@pytest.mark.parametrize("projection", ["excitation", "inhibition"])
def test_the_rhythm_needs_both_projections(projection):
    cut = {f"projections.{projection}.strength": 0, "duration": 400, "measure_from": 200}
    assert burst_tui.run(burst_tui.load("gamma").without_events().with_values(cut)).attrs["order"] < 0.2


def test_the_manual_builds_the_preset(tmp_path):
    page = (ROOT / "docs/gamma.md").read_text()
    for file in (ROOT / "presets/circuits").glob("*.ode"):
        shutil.copy(file, tmp_path)
    steps = re.findall(r"```toml\n(.*?)```", page, re.S)
    (tmp_path / "ping.toml").write_text("\n".join(map(textwrap.dedent, steps)))
    built, preset = map(load, (tmp_path / "ping.toml", "gamma"))
    different = [key for key, value in preset.values.items() if built[key] != value]
    assert all(key.startswith(("title", "about.", "pace", "time_base")) for key in different)
    assert built.events == preset.events
