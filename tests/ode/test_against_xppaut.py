"""Files of our own, run by burst-tui and by XPPAUT. Together they use the whole of the supported language."""

import shutil
from pathlib import Path

import pytest

from benchmarks import xppaut
from engine.ode.source import parse
from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation
from engine.support import folders

pytestmark = pytest.mark.skipif(not shutil.which("xppaut"), reason="xppaut is not installed")
FILES = {
    path.stem: path
    for folder in (Path(__file__).with_name("files"), folders.presets() / "equations")
    for path in folder.glob("*.ode")
}


@pytest.mark.parametrize("name", sorted(FILES.keys() - {"noise"}))
def test_every_variable_follows_xppaut(name):
    text = FILES[name].read_text()
    source = parse(text)
    reference = xppaut.theirs(text, xppaut.exact_options(text))
    times, shares = xppaut.errors(text, reference)
    assert times[-1] == pytest.approx(source.total) and shares.max() < 1e-4


def test_noise_has_the_same_statistics():
    text = FILES["noise"].read_text()
    assert xppaut.statistics(text, xppaut.theirs(text)) < 4


def test_an_aux_can_be_recorded():
    text = FILES["forced"].read_text()
    simulation = Simulation(Scenario({"model.text": text, "model.record": "Cubic", "network.size": 1}))
    assert simulation.advance(800)["second"] == pytest.approx(xppaut.theirs(text)["cubic"][:800], abs=1e-6)
