import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import burst_tui
from burst_tui.gym import SynchronyEnv

DOCS = Path(__file__).parent.parent / "docs"


def test_the_docs_examples_run():
    blocks = re.findall(r"```python\n(.*?)```", (DOCS / "python.md").read_text(), re.DOTALL)
    Path("examples.py").write_text("\n".join(blocks))
    names = runpy.run_path("examples.py")
    assert names["result"].attrs["suppression"] > 7 and names["mine"].attrs["order"] < 0.2
    assert names["grid"]["order_mean"].shape == (3, 2) and bool(names["confirmed"]["met"])
    assert names["stretch"]["recorded_v"].shape[1] == 2 and (names["counted"]["bursts"] > 5).all()
    assert (names["peaks"]["objective"] > 0).all()
    assert len(next(block for block in blocks if "class " in block).splitlines()) < 30


def test_stepping_gives_the_bits_of_run():
    simulation = burst_tui.Simulation("viana-direct")
    pieces = [simulation.advance(777)]
    simulation.set({"control": {"switch": {"enabled": True}}})
    pieces.append(simulation.advance(1223))
    whole = burst_tui.run(simulation.scenario.with_values({"duration": 2000}))
    assert np.array_equal(np.concatenate([piece["mean_field"] for piece in pieces]), whole["mean_field"])


def test_errors_are_raised_by_kind():
    with pytest.raises(burst_tui.InputError, match=r"network\.size"):
        burst_tui.load("viana-direct")["network.sise"]
    with pytest.raises(burst_tui.Diverged):
        burst_tui.run(burst_tui.load("viana-direct").with_values({"control.direct.gain": 50}))


def test_every_exported_name_exists():
    assert all(getattr(burst_tui, name) for name in burst_tui.__all__)


@pytest.mark.parametrize("name", ["ratas-fhn", "viana-direct", "ratas-landau-stuart"])
def test_the_environment_passes_gymnasiums_check(name):
    import gymnasium

    environment = gymnasium.make("burst_tui/Synchrony-v0", scenario=name).unwrapped
    check_env(environment)
    assert environment.reset(seed=1)[0].std() > 0.3


def test_a_feedback_policy_earns_more_than_doing_nothing():
    def episode(gain):
        environment = SynchronyEnv(burst_tui.load("ratas-fhn").with_values({"duration": 2000}))
        observation, rewards, over = environment.reset(seed=0)[0], [], False
        while not over:
            observation, reward, _, over, _ = environment.step(np.array([-gain * observation[-1]]))
            rewards.append(reward)
        return np.mean(rewards[-100:])

    assert episode(0) < -0.9 and episode(0.5) > -0.3
