import numpy as np
import pytest

from engine.live import history, overview
from engine.live.session import Session
from engine.scenario.reading import load
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.series import CheckpointSeries
from engine.simulation.runs import run as runs


@pytest.fixture(autouse=True)
def short_memory(monkeypatch):
    monkeypatch.setattr(history, "ROWS", 1024)
    monkeypatch.setattr(overview, "MOST_BINS", 128)


def advance_to(session, step):
    while session.behind or session.step < step:
        session.advance(min(700, session.behind or step - session.step))


def assert_holds_the_whole_run(session, tolerance):
    """Against the rows of an unbroken run, in columns of four bins."""
    whole = runs.run(session.so_far()).trace
    kept = session.main.history.overview
    rows = 4 * kept.bin_rows
    columns = len(whole.order) // rows
    assert columns >= 14
    expected = np.ma.masked_invalid(whole.order[: columns * rows]).reshape(columns, rows).mean(axis=1).filled(np.nan)
    found = kept.means(np.arange(columns + 1) * rows * whole.order_spacing)
    np.testing.assert_allclose(found, expected, atol=tolerance)


def test_the_overview_covers_dropped_rows_and_follows_a_rewind_a_fork_and_a_resume():
    session = Session(load("viana-differential"))
    advance_to(session, 30000)
    assert session.main.history.trace.first_order > 0
    assert_holds_the_whole_run(session, 1e-9)

    session.fork()
    resumed = Session.resumed(checkpoint.read(CheckpointSeries(0).save(session.checkpoint())))
    for branch in resumed.branches:
        np.testing.assert_allclose(branch.history.overview.totals, session.main.history.overview.totals)

    session.rewind(9000)
    advance_to(session, 9000)
    assert np.isnan(session.main.history.overview.means(np.array([9500, 30000]))).all()
    session.change({"control.enabled": False})
    advance_to(session, 30000)
    assert_holds_the_whole_run(session, 0.01)  # The bin in which the rewind landed has lost some of its rows.


def test_the_bins_narrow_again_after_a_long_rewind():
    session = Session(load("viana-differential"))
    advance_to(session, 30000)
    session.rewind(0)
    advance_to(session, 4000)
    assert_holds_the_whole_run(session, 1e-9)
