"""Files of every released format open whole. Those in tests/released never change."""

import tomllib
from pathlib import Path

from engine import checkpoint
from engine.live.session import Session
from engine.results.opening import open_result
from engine.scenario.reading import flatten, load

FOLDER = Path(__file__).parent / "released"


def test_a_scenario_keeps_every_value():
    written = tomllib.loads((FOLDER / "scenario-1.toml").read_text())
    events, scenario = written.pop("events"), load(FOLDER / "scenario-1.toml")
    assert all(scenario[key] == (tuple(value) if value == [] else value) for key, value in flatten(written).items())
    assert [{"at": event.at, "set": event.set} for event in scenario.events] == events


def test_results_open():
    run, sweep = (open_result(FOLDER / name) for name in ("run-1.nc", "sweep-1.nc"))
    assert run["mean_field"].shape == (250,) and run["event_time"].values.tolist() == [1000]
    assert sweep["suppression"].shape == (2, 2, 1) and bool(sweep["suppression"].notnull().all())


def test_a_checkpoint_goes_on():
    session = Session.resumed(checkpoint.read(FOLDER / "app-1.checkpoint"))
    while session.step < 2000:
        session.advance(500)
    assert len(session.main.history.trace.rows) == 200 and session.values["control.direct.enabled"]
