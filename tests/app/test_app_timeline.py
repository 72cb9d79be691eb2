"""The line of the whole run, and users' own text."""

import pytest
from driving import opened
from textual import events

from engine.scenario.reading import load
from engine.support import folders

pytestmark = pytest.mark.anyio


async def click_timeline(user, x):
    await user.mouse(events.Click, x, user.app.live.timeline.area.y)
    await user.pilot.pause()
    await user.settle()


async def test_a_click_on_the_whole_run_goes_there_and_asks_before_it_forgets_a_change():
    async with opened(size=(80, 30)) as user:
        await user.run_to(15000)
        line = user.part("timeline")
        event = line.index("┊")
        assert line.startswith(" Whole run, R") and (line[event - 3], line[event + 8]) == ("▇", "▁")
        await user.press("right")
        await click_timeline(user, event)
        assert user.frame.step == 15000 and "forgets what you did" in user.screen
        await click_timeline(user, event)
        assert user.frame.step == 10000 and user.part("timeline")[event + 8] == "·"
        await click_timeline(user, event + 12)
        assert user.frame.step > 12000 and user.part("timeline")[event + 8] == "▁"
        await click_timeline(user, len(" Whole run, R "))
        assert user.frame.step == 0 and user.worker.paused


async def test_pasted_lines_all_apply_and_a_frequency_shows_in_hertz():
    async with opened("dbs-beta") as user:
        await user.press("6", "enter")
        lines = "control.pulses.frequency = 90Hz  # was dt=1\r\n# seed=5\r\ncontrol.pulses.gain=7\r\n"
        user.app.post_message(events.Paste(lines))
        await user.pilot.pause()
        await user.press("enter")
        assert user.frame.values["control.pulses.gain"] == 7 and "frequency 90 Hz" in user.part("panel")
        await user.press("enter")
        await user.type('title="a seed=3" measure_from=0.1s')
        assert [user.frame.scenario[key] for key in ("title", "measure_from")] == ["a seed=3", 100]


async def test_text_that_looks_like_markup_stays_text():
    title = "sweep [/ 2 [b]$x[/] \\["
    path = folders.scenarios() / "zq [red].toml"
    path.parent.mkdir(parents=True)
    path.write_text(f"base = 'viana-direct'\ntitle = '{title}'\nabout.watch = '{title}'")
    async with opened(load(path)) as user:
        assert title in user.part("header") and title in user.part("notice")
        for key in ("i", "o", "colon"):
            await user.press(key)
            if key != "i":
                await user.press("z", "q")
                await user.wait_for(lambda: "zq [red]" in user.screen)
            assert title in user.screen
            await user.press("escape")
