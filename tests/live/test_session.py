import numpy as np
import pytest

from engine.live import history, snapshots
from engine.live.branch_frame import BranchFrame
from engine.live.frame import Frame
from engine.live.session import Session
from engine.scenario.reading import load
from engine.simulation.checkpoints import checkpoint
from engine.simulation.runs import run as runs
from engine.support.errors import InputError

NOISY = {"network.size": 40, "electrode.neuron_noise": 0.02, "electrode.noise": 0.01, "electrode.latency": 0.6}
GAIN = "control.act_and_wait.gain"


def go(session, step, chunk=137):
    session.step = step
    while session.behind:
        session.advance(chunk)
    return session


def replays(session):
    live, replay = session.main.history.trace, runs.run(session.so_far()).trace
    return np.array_equal(live.rows, replay.rows[live.first_row :], equal_nan=True) and np.array_equal(
        live.orders, replay.orders[live.first_order :], equal_nan=True
    )


@pytest.fixture
def session():
    return Session(load("ratas-fhn").with_values(NOISY))


def test_rewind_forgets_later_changes_and_restores_the_script(session):
    go(session, 3000).change({"control.act_and_wait.enabled": False})
    go(session, 7000).rewind(2001)
    go(session, 7000)
    assert session.scenario.events == session.opened.events and replays(session)


def test_undo_returns_to_the_moment_of_the_change(session):
    go(session, 6500).change({GAIN: 0.3})
    go(session, 7003).change({GAIN: -0.3})
    assert go(session, 8000).undo() == {GAIN: 0.3} and session.step == 7003
    assert replays(go(session, 9000))
    session.undo()
    with pytest.raises(InputError, match="no change"):
        session.undo()


def test_a_fork_leaves_a_as_it_was(session):
    go(session, 6100).fork()
    session.change({GAIN: 0.0})
    go(session, 8000)
    untouched = runs.run(session.opened.with_values({"duration": 2000})).trace
    assert np.array_equal(session.other.history.trace.rows, untouched.rows, equal_nan=True) and replays(session)
    session.rewind(6000)
    assert session.other is None


def test_a_late_twin_is_the_baseline_of_run(session):
    go(session, 7000).change({"network.coupling": 0.06})
    go(session, 9000).add_twin()
    go(session, 9500).change({"network.coupling": 0.04})
    go(session, 12000)
    result = runs.run(session.so_far())
    assert np.array_equal(session.other.history.trace["mean_field"], result.free["mean_field"])
    recent = [trace.between(2880, 3000)["mean_field"].std() for trace in (result.free, result.trace)]
    frame = Frame(session.scenario, session.values, 0).showing(session)
    assert frame.main.measure("suppression") == pytest.approx(recent[0] / recent[1])


@pytest.mark.parametrize("budget", [0, 200_000])
def test_snapshots_keep_to_their_budget_and_rewind_still_works(monkeypatch, budget):
    monkeypatch.setattr(snapshots, "MOST_BYTES", budget)
    session = go(Session(load("ratas-fhn").with_values(NOISY)), 9000)
    assert sum(array.nbytes for state in session.main.snapshots.states.values() for array in state.values()) <= budget
    session.rewind(1234)
    assert replays(go(session, 7000))


def test_history_is_bounded_and_s_outlives_its_reference_rows(monkeypatch):
    monkeypatch.setattr(history, "ROWS", 4096)
    session = go(Session(load("viana-differential")), 30000)
    assert (
        len(session.main.history.trace.rows) <= 4096 and len(session.main.snapshots.states) <= snapshots.MOST_SNAPSHOTS
    )
    assert 7 < BranchFrame.of(session.main).measure("suppression") < 10 and replays(session)


@pytest.mark.parametrize("layout", [checkpoint.STATE_LAYOUT, 0])
def test_a_checkpoint_resumes_both_halves_of_a_fork(session, tmp_path, monkeypatch, layout):
    go(session, 6101).fork()
    session.change({GAIN: 0.1})
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint, "STATE_LAYOUT", layout)
        checkpoint.write(go(session, 6555).checkpoint(), tmp_path / "a.checkpoint")
    resumed = go(Session.resumed(checkpoint.read(tmp_path / "a.checkpoint")), 8000)
    for ours, theirs in zip(go(session, 8000).branches, resumed.branches, strict=True):
        assert np.array_equal(ours.history.trace.rows, theirs.history.trace.rows, equal_nan=True)


def test_the_live_view_tells_the_state_and_doubts_no_ordinary_transient():
    session, seen = Session(load("ratas-fhn")), []
    while session.step < 12000:
        session.advance(100)
        seen.append(BranchFrame.of(session.main))
    assert [seen[k].state for k in (58, -1)] == ["synchronised", "desynchronised"]
    assert [seen[k].found["coherence"] for k in (58, -1)] == pytest.approx([0.93, 0.07], abs=0.03)
    assert not any(view.warnings for view in seen)
    session.change({"control.act_and_wait.delay": 0.6})
    session.advance(1)
    assert [each.kind for each in BranchFrame.of(session.main).warnings] == ["unresolved"]


def test_s_still_compares_with_the_time_before_control_once_that_has_ended():
    session = go(Session(load("viana-differential")), 20000)
    session.change({"control.enabled": False, "network.coupling": 0.0})
    assert BranchFrame.of(go(session, 26000).main).measure("suppression") > 5


def in_order(spikes):
    return spikes[np.lexsort(spikes.T)]


def test_the_log_of_spikes_follows_a_rewind_a_fork_and_a_resume(session, tmp_path):
    go(session, 3000).change({"control.act_and_wait.enabled": True})
    go(session, 4000).rewind(2001)
    go(session, 2500).fork()
    checkpoint.write(go(session, 3000).checkpoint(), tmp_path / "a.checkpoint")
    resumed = go(Session.resumed(checkpoint.read(tmp_path / "a.checkpoint")), 4000)
    whole = runs.run(resumed.so_far().with_values({"record.spikes": True})).trace.spikes
    assert len(whole) > 1000
    for branch in resumed.branches:
        np.testing.assert_array_equal(in_order(branch.trace.spikes), in_order(whole))
        assert BranchFrame.of(branch).spikes_from == 0


def test_a_retold_story_has_the_bits_of_one_that_was_opened(session):
    go(session, 3000).change({"network.coupling": 0.0})
    go(session, 4000).retell(session.opened, 6500)
    assert replays(go(session, 7000)) and session.scenario.events == session.opened.events
    assert not session.was_changed
