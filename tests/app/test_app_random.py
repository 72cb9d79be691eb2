import functools
import random

import numpy as np
import pytest
from driving import opened
from textual import events

from burst_tui.app import exports, keys, operations
from engine.scenario.reading import load
from engine.simulation.runs import run as runs

NAMES = [name for call in keys.CALLS for name in call.keys.split(",") if name != "q"]
# These are slow, or they hide the rest.
RARE = {"a", "C", "m", "t", "o", "e", "x", "r", "n", "s", "i", "question_mark", "f1", "colon", "ctrl+p"}
MOUSE = [events.Click, events.Click, events.MouseScrollUp, events.MouseScrollDown]
SIZES = [(20, 5), (21, 40), (200, 5), (40, 12), (59, 9), (60, 7), (80, 24), (120, 40)]
NETWORKS = ["network.size=30", "network.kind=lattice", "model.kind=rulkov", "network.size=-1", "network.kind=ring"]
RELAYS = ["populations.gpe.size=7", 'electrode.population=gpi circuit.relays=""']
GAMMAS = ["populations.excitatory.size=3 populations.inhibitory.size=1"]
SMALL_GAMMA = {"populations.excitatory.size": 16, "populations.inhibitory.size": 4}


@pytest.mark.anyio
@pytest.mark.parametrize(
    ("seed", "preset", "settings", "rebuilds", "bursts"),
    [
        (1, "viana-differential", {"network.size": 24}, NETWORKS, 40),
        (2, "ratas-fhn-mixed", {"network.size": 24}, NETWORKS, 40),
        (3, "dbs-relay", {"duration": 1000, "measure_from": 0}, RELAYS, 16),
        (4, "gamma", SMALL_GAMMA, GAMMAS, 8),
    ],
)
async def test_thousands_of_random_keys_and_resizes(seed, preset, settings, rebuilds, bursts):
    rng, errors, built = random.Random(seed), [], []

    def rebuild(session, text):
        built.append(operations.apply_typed(session, user.worker, "", text))

    async with opened(load(preset).with_values(settings)) as user:
        for burst in range(bursts):
            for name in rng.choices(NAMES, [0.1 if name in RARE else 1 for name in NAMES], k=25):
                user.app.post_message(events.Key(name, name if len(name) == 1 else None))
                user.worker.do(lambda session: errors.append(user.worker.notice.text))
            for _ in range(5):
                width, height = user.app.size
                await user.mouse(rng.choice(MOUSE), rng.randrange(width), rng.randrange(height))
            if burst % 8 == 5:
                user.worker.do(functools.partial(rebuild, text=rebuilds[burst // 8]))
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
        user.worker.do(lambda session: exports.save_scenario(session, "end.toml"))
        await user.settle()
        live = user.frame.main.trace
    assert len(errors) == 25 * bursts and not [text for text in errors if "Internal error" in text]
    assert built and all(text.startswith("Started again") for text in built)
    replayed = runs.run(load("end.toml")).trace.rows[live.first_row :]
    assert len(live.rows) and len(replayed) - len(live.rows) in (0, 1)  # a run adds the row that it has begun
    assert np.array_equal(live.rows, replayed[: len(live.rows)], equal_nan=True)
