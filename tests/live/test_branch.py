from engine.live.branch import LiveBranch
from engine.live.branch_frame import BranchFrame
from engine.scenario.reading import load
from engine.simulation.simulation import Simulation


def test_live_measures_do_not_depend_on_the_stride():
    views = []
    for stride in (200, 14000):
        branch = LiveBranch(Simulation(load("viana-differential")))
        for _ in range(14000 // stride):
            branch.advance(stride)
        views.append(BranchFrame.of(branch))
    assert [(each.state, each.doubts) for each in views] == [("desynchronised", [])] * 2
    assert abs(views[0].found["coherence"] - views[1].found["coherence"]) < 0.01
