import asyncio
import random

import numpy as np
import pytest
from driving import opened
from textual import events

from burst_tui.app import actions, keys
from engine.scenario.reading import load
from engine.simulation import runs

NAMES = [name for key in keys.KEYS.values() for names in key.actions for name in names.split(",") if name != "q"]
RARE = {"m", "t", "o", "e", "x", "r", "n", "s", "i", "question_mark", "f1"}  # slow, or they hide the rest
SIZES = [(20, 5), (21, 40), (200, 5), (40, 12), (59, 9), (60, 7), (80, 24), (120, 40)]


@pytest.mark.anyio
@pytest.mark.parametrize(("seed", "preset"), [(1, "viana-differential"), (2, "ratas-fhn-mixed")])
async def test_thousands_of_random_keys_and_resizes(seed, preset, monkeypatch):
    for module in ("textual.pilot", "textual.app"):  # with the worker at full speed, the process is never idle
        monkeypatch.setattr(f"{module}.wait_for_idle", lambda *times: asyncio.sleep(0.01))
    rng, errors = random.Random(seed), []
    async with opened(load(preset).with_values({"network.size": 24})) as user:
        for burst in range(60):
            for name in rng.choices(NAMES, [0.1 if name in RARE else 1 for name in NAMES], k=25):
                user.app.post_message(events.Key(name, name if len(name) == 1 else None))
                user.worker.do(lambda session: errors.append(user.worker.notice.text))
            await user.pilot.resize_terminal(*rng.choice(SIZES))
            await user.settle()
            while user.app.screen is not user.app.live and burst % 2:
                await user.press("escape")
            if not user.frame.failure:
                await user.run_to(user.frame.time + rng.random() * user.frame.scenario.scales.period)
        while user.app.screen is not user.app.live:
            await user.press("escape")
        user.worker.pause(True)
        user.worker.do(lambda session: session.rewind(session.step // 2) if session.failure else None)
        await user.settle()
        await user.run_to(user.frame.time + 1)
        user.worker.do(lambda session: actions.save_scenario(session, "end.toml"))
        await user.settle()
        live = user.frame.main.trace
    assert len(errors) == 1500 and not [text for text in errors if "Internal error" in text]
    replay = runs.run(load("end.toml")).trace
    assert len(live.rows) and np.array_equal(live.rows, replay.rows[live.first_row :], equal_nan=True)
