"""Keys that a lagging line delivers in one packet act as if they had come one by one."""

import pytest
from driving import opened

from benchmarks.terminal import Terminal
from engine.scenario.reading import load

GAIN = "control.differential.gain"
UP, DOWN, RIGHT, LEFT, HOME, END = (f"\x1b[{letter}" for letter in "ABCDHF")
ENTER, ESCAPE, BACKSPACE, DELETE, CTRL_U = "\r", "\x1b", "\x7f", "\x1b[3~", "\x15"


@pytest.fixture(autouse=True)
def slow_machine(monkeypatch):
    monkeypatch.setattr("burst_tui.app.input_queue.WORKER_PATIENCE_SECONDS", 60)


@pytest.mark.anyio
async def test_in_a_prompt():
    async with opened() as user:
        for typed, gain in (
            (f"0.07{BACKSPACE}35{ENTER}", 0.035),
            (f"0.02{LEFT}1{ENTER}", 0.012),
            (f"9{CTRL_U}0.04{ENTER}", 0.04),
            (f"7.0{HOME}{DELETE}0{END}3{ENTER}", 0.03),
            (f"0.09{ESCAPE}{ENTER}{ENTER}", 0.03),
            (f"0.02{ENTER}{ENTER}{END}5{ENTER}", 0.025),  # The second prompt starts from the first one's answer.
            (f"\x1b[200~0.06\x1b[201~{BACKSPACE}1{ENTER}", 0.01),
        ):
            await user.send(ENTER + typed)
            assert user.app.screen is user.app.live and user.frame.values[GAIN] == gain, typed


@pytest.mark.anyio
async def test_in_the_palette():
    async with opened() as user:
        await user.send(f":pause{ENTER}{ENTER}{ENTER}")  # A repeated Enter goes to whatever is open by then.
        assert user.app.screen is user.app.live and not user.worker.paused
        await user.send(f":set network.couplx{BACKSPACE}ing{ENTER}0.02{ENTER}")
        assert user.frame.values["network.coupling"] == 0.02
        await user.send(f":view{ESCAPE}3")
        assert user.app.screen is user.app.live and user.frame.values["control.direct.enabled"]


@pytest.mark.anyio
async def test_in_the_picker_and_on_the_run_that_it_opens():
    async with opened() as user:
        await user.send(f"oviana-direcx{BACKSPACE}t{ENTER}")
        assert user.frame.scenario["title"] == load("viana-direct")["title"]
        await user.send(f"oviana-differential{ENTER}")
        await user.send(f"oviana-direct{DOWN}{UP}{ENTER}{ENTER}11{ENTER}")  # It has nothing to compile by now.
        assert user.frame.values["control.direct.delay"] == 11


@pytest.mark.anyio
async def test_on_the_panel_around_a_page():
    async with opened() as user:
        await user.send(f"{RIGHT}?{DOWN}{ESCAPE}{DOWN}{LEFT}{UP}{ENTER}{END}1{ENTER}")
        assert user.frame.values[GAIN] == 0.0651 and user.frame.values["control.differential.delay"] == 95


def test_through_a_real_terminal():
    with Terminal("viana-differential", "--until", "200", "--set", "pace=4000") as terminal:
        terminal.wait_for(lambda: "PAUSED" in terminal.screen)
        terminal.send(f"{ENTER}9{ESCAPE}{ENTER}8{CTRL_U}0.07{BACKSPACE}5{LEFT}3{ENTER}")
        terminal.wait_for(lambda: "differential gain 0.035" in terminal.screen, seconds=30)
        terminal.send(f"?{ESCAPE}q")
        assert terminal.wait_for_exit() == 0
