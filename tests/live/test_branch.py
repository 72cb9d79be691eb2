import itertools

from engine.live.branch import LiveBranch
from engine.live.branch_frame import BranchFrame
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.simulation import Simulation


def test_live_measures_do_not_depend_on_the_stride():
    views = []
    for stride in (200, 14000):
        branch = LiveBranch(Simulation(load("viana-differential")))
        for _ in range(14000 // stride):
            branch.advance(stride)
        views.append(BranchFrame.of(branch))
    assert [(each.state, each.warnings) for each in views] == [("desynchronised", [])] * 2
    assert abs(views[0].found["coherence"] - views[1].found["coherence"]) < 0.01


def frames(scenario, stride, count):
    branch = LiveBranch(Simulation(scenario))
    for _ in range(count):
        branch.advance(stride)
        yield BranchFrame.of(branch)


def test_the_state_on_screen_does_not_contradict_the_r_beside_it():
    scenario = load("viana-differential")
    scenario = scenario.with_events([*scenario.events, Event(15000, {"control.enabled": False})])
    seen = list(frames(scenario, 100, 200))
    words = [word for word, _ in itertools.groupby(each.words for each in seen) if word != "partial"]
    assert words == ["", "synchronised", "changing", "desynchronised", "changing", "synchronised"]
    assert min(each.order for each in seen if each.words == "synchronised") > 0.6
    assert max(each.order for each in seen if each.words == "desynchronised") < 0.4


def test_a_network_that_has_just_begun_to_burst_is_not_called_silent():
    seen = list(frames(load("reis-three-level").with_values({"network.region_size": 20}), 100, 40))
    lagging = [each for each in seen if each.state == "silent" and each.active > 0.9]
    assert lagging
    assert {(each.brief_words, len(each.warnings)) for each in lagging} == {("changing", 0)}
