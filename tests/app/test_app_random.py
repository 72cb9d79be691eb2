import random

import numpy as np
import pytest
from driving import opened
from textual import events

from burst_tui.app import actions, keys
from engine.scenario.reading import load
from engine.simulation import runs

NAMES = [name for key in keys.KEYS.values() for names in key.actions for name in names.split(",") if name != "q"]
RARE = {
    "m",
    "t",
    "o",
    "e",
    "x",
    "r",
    "n",
    "s",
    "i",
    "question_mark",
    "f1",
    "colon",
    "ctrl+p",
}  # slow, or they hide the rest
MOUSE = [events.Click, events.Click, events.MouseScrollUp, events.MouseScrollDown]
REBUILDS = ["network.size=30", "network.kind=lattice", "model.kind=rulkov", "network.size=-1", "network.kind=ring"]
SIZES = [(20, 5), (21, 40), (200, 5), (40, 12), (59, 9), (60, 7), (80, 24), (120, 40)]


@pytest.mark.anyio
@pytest.mark.parametrize(("seed", "preset"), [(1, "viana-differential"), (2, "ratas-fhn-mixed")])
async def test_thousands_of_random_keys_and_resizes(seed, preset):
    rng, errors, built = random.Random(seed), [], []
    async with opened(load(preset).with_values({"network.size": 24})) as user:
        for burst in range(40):
            for name in rng.choices(NAMES, [0.1 if name in RARE else 1 for name in NAMES], k=25):
                user.app.post_message(events.Key(name, name if len(name) == 1 else None))
                user.worker.do(lambda session: errors.append(user.worker.notice.text))
            for _ in range(5):
                width, height = user.app.size
                await user.mouse(rng.choice(MOUSE), rng.randrange(width), rng.randrange(height))
            if burst % 8 == 5:
                text = REBUILDS[burst // 8]
                user.worker.do(lambda session, text=text: built.append(actions.typed(session, user.worker, "", text)))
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
        await user.run_to(user.frame.time + user.frame.scenario.scales.period)
        user.worker.do(lambda session: actions.save_scenario(session, "end.toml"))
        await user.settle()
        live = user.frame.main.trace
    assert len(errors) == 1000 and not [text for text in errors if "Internal error" in text]
    assert built and all(text.startswith("Started again") for text in built)
    replayed = runs.run(load("end.toml")).trace.rows[live.first_row :]
    assert len(live.rows) and len(replayed) - len(live.rows) in (0, 1)  # a run adds the row that it has begun
    assert np.array_equal(live.rows, replayed[: len(live.rows)], equal_nan=True)
