import json
import math
from pathlib import Path

import numpy as np
import pytest
from driving import PLUGIN

import burst_tui
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.judging.outcomes import SYNCHRONY
from engine.simulation.recording.states import STATES
from engine.sweep.executors import Executor
from engine.tuning.screening import screened
from engine.tuning.trials import Trials
from engine.tuning.tuning import alone
from engine.tuning.verdict import Goal, Tuning, ranks, shortfalls


def table(orders, state="desynchronised"):
    orders = np.array(orders)
    alike = {"active": 1, "coherence": 0.1, "warnings": 0, "state": STATES.index(state)}
    return {"order": orders} | {name: np.full(orders.shape, value) for name, value in alike.items()}


SHORT = ("viana-direct", "--until", "16000", "--budget", "24")


def test_tune_writes_a_cheaper_scenario_that_holds_on_unseen_seeds(cli):
    status, output, _ = cli("tune", *SHORT, "--controller", "direct", "--json")
    found = json.loads(output)
    assert status == 0 and found["seeds"] == list(range(3, 23)) and found["success"] == 1 and max(found["order"]) < 0.2
    assert set(found["state"]) == {"desynchronised"} and not found["warnings"]
    assert found["settings"]["control.direct.baseline"] == pytest.approx(-1, abs=0.01)
    tuned, preset = (
        burst_tui.run(burst_tui.load(name).with_values({"seed": 4, "duration": 16000})).attrs
        for name in (found["scenario"], "viana-direct")
    )
    assert tuned["energy"] == found["energy"][1] <= preset["energy"]


def test_tune_says_so_when_nothing_meets_the_target(cli):
    status, output, _ = cli("tune", *SHORT, "--controller", "periodic", "--target", "0.001", "--seeds", "3")
    assert status == 1 and "No setting found" in output and not list(Path().glob("*.toml"))


@pytest.mark.parametrize("name", ["ranks.nc", "ranks.csv"])
def test_a_goal_that_is_met_without_control_is_pointed_out(cli, name):
    chosen = ["--controller", "periodic", "--controller", "direct"]
    _, output, message = cli("compare", *SHORT, "--seeds", "3", "--set", "network.coupling=0", *chosen, "--out", name)
    assert message.count("meets the goal without any control too") == 1
    assert "these ranks say nothing" in output
    assert cli("plot", name)[1] == output


@pytest.mark.parametrize("name", ["ranks.nc", "ranks.csv"])
def test_compare_ranks_a_plugin_among_the_rest(cli, name):
    Path("damp.py").write_text(PLUGIN)
    chosen = [word for each in ("phase_locked", "damp") for word in ("--controller", each)]
    status, output, _ = cli("compare", *SHORT, "--seeds", "3", "--plugin", "damp.py", *chosen, "--out", name)
    assert status == 0 and "\n1         damp " in output and "\nnot found phase_locked " in output
    assert "\nx phase_locked: not found in 29 settings of gain" in output and "2 phase_locked" not in output
    assert "no clinical advice" in output and max(map(len, output.splitlines())) <= 80
    assert cli("plot", name)[1] == output


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"damp"', '"direct"', "is taken"),
        ('"gain"', '"size"', "with gain"),
        ("0.1),)", '0.1), Param("address", 1))', "called address"),
        ("site.field", "site.feild", "does not compile"),
        ("class Damp(Controller)", "class Damp(Controller", "SyntaxError"),
    ],
)
def test_a_faulty_plugin_is_named(cli, old, new, complaint):
    Path("damp.py").write_text(PLUGIN.replace(old, new))
    status, _, message = cli("run", "viana-direct", "--plugin", "damp.py", "--set", "control.damp.enabled=true")
    assert status == 2 and complaint in message


def test_an_edited_plugin_is_compiled_again(cli):
    energies = []
    for number, factor in enumerate(("0", "1")):
        Path(f"damp{number}.py").write_text(PLUGIN.replace("-p.gain", "-FACTOR * p.gain") + f"\nFACTOR = {factor}\n")
        words = ["--plugin", f"damp{number}.py", "--set", "control.damp.enabled=true", "--until", "500", "--json"]
        energies.append(json.loads(cli("run", "viana-direct", *words)[1])["energy"])
    assert energies[0] == 0 < energies[1]


def test_an_installed_entry_point_adds_a_controller(cli, tmp_path, monkeypatch):
    Path("my_damp.py").write_text(PLUGIN)
    (info := tmp_path / "my_damp-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: my-damp\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[burst_tui.controllers]\ndamp = my_damp:Damp\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert "[control.damp]" in cli("show", "viana-direct")[1]


@pytest.mark.parametrize(
    ("worst", "chosen"),
    [
        ({1: 0.9, 2: 0.9, 3: 0.1, 4: 0.1}, 3),
        ({1: 0.19, 2: 0.15, 3: 0.1, 4: 0.1}, 2),
        ({1: 0.9, 2: 0.5, 3: 0.3, 4: 0.4}, 3),
    ],
)
def test_screening_takes_the_cheapest_setting_with_a_margin_on_other_seeds_or_else_the_nearest(worst, chosen):
    finalists = iter(worst)

    def next_finalist(has_diverged):
        yield from ()
        gain = next(finalists, None)
        return gain and {"gain": gain}

    work = screened(next_finalist, Trials(load("viana-direct"), executor=None), Goal(0.16))
    with pytest.raises(StopIteration) as end:
        _, trials = next(work)
        while True:
            assert not {each.seed for each in trials} & set(range(1, 100))
            _, trials = work.send(table([0.1, worst[trials[0].settings["gain"]], 0.1, 0.1, 0.1]))
    assert end.value.value == {"gain": chosen}


@pytest.mark.parametrize("state", STATES)
def test_a_low_order_meets_the_goal_only_if_the_network_is_desynchronised(state):
    assert (shortfalls(table([[0.05]], state), SYNCHRONY, Goal()).item() == 0) == (state == "desynchronised")


def on_the_ring(name, seeds, **settings):
    with Executor(1) as executor:
        keys = {f"control.{name}.{key}": value for key, value in settings.items()}
        return Trials(alone(load("viana-differential"), name), executor)([keys], seeds)


def test_direct_feedback_is_cheap_once_it_is_not_charged_for_the_offset():
    charged, fair = (on_the_ring("direct", [3, 4, 5], gain=-0.0311, delay=1, baseline=each) for each in (0, -1))
    assert charged["energy"].mean() > 50 * fair["energy"].mean()
    assert fair["energy"].mean() == pytest.approx(1.4e-5, rel=0.15)


def test_a_switch_at_the_edge_of_failure_does_not_meet_the_goal():
    success = (shortfalls(on_the_ring("switch", range(3, 43), gain=0.0182), SYNCHRONY, Goal()) == 0).mean()
    assert 0.5 < success < 0.95 and not Tuning("switch", {}, None, [], {}, success).met


def test_overlapping_energies_are_a_tie():
    energies = {(1.0, 2.0): 1.0, (1.9, 2.5): 1.0, (2.1, 3.0): 1.0, (2.2, 2.3): 0.5}
    tunings = [Tuning("", {}, None, [], {"energy": np.array(each)}, success) for each, success in energies.items()]
    assert ranks(tunings) == [1, 1, 3, 4]


def test_compare_can_ask_whether_the_effect_lasts(cli):
    """Feedback holds the beta rhythm down, but the rhythm is back 2 s after the current stops."""
    words = ["compare", "dbs-beta", "--controller", "differential", "--budget", "12", "--seeds", "2", "--json"]
    (during,), (later,) = (json.loads(cli(*words, *more)[1]) for more in ([], ["--after", "2000"]))
    assert during["met"] and not later["met"] and later["state"] == ["synchronised"] * 2


def test_a_sine_that_has_stopped_is_charged_for_the_time_in_which_it_flowed():
    """The amplitude is 30, so the mean square is 450. It flows for 2000 ms, which are 50 whole cycles."""
    sine = {"control.periodic.gain": 30.0, "control.periodic.frequency": math.tau / 40}
    driven = alone(load("dbs-beta"), "periodic").with_values({"duration": 7000, "measure_from": 6500})
    stopped = driven.with_events([*driven.events, Event(6000, {"control.periodic.enabled": False})])
    with Executor(1) as executor:
        found = Trials(stopped, executor, current_lasts=2000)([sine], [1])
    assert (found["dose"].item(), found["energy"].item()) == pytest.approx((900_000, 450))
