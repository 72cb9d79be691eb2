"""Rebuilding the run, the palette, the mouse and the presenter's layout."""

import inspect
import operator

import numpy as np
import pytest
from driving import opened
from textual import events

from burst_tui.app import keys
from burst_tui.app.notices import Notice, NoticeBoard
from burst_tui.app.screens import choices
from burst_tui.drawing.lettering import lettered
from burst_tui.drawing.look import Look
from engine.live.frame import Frame
from engine.scenario.reading import load
from engine.simulation.recording.warnings import RunWarning

pytestmark = pytest.mark.anyio
GAIN = "control.differential.gain"


async def test_a_rebuild_keeps_the_settings_and_the_view_and_undo_brings_the_old_run_back():
    async with opened() as user:
        await user.run_to(3000)
        await user.press("right", "v", "enter")
        old = user.frame.main.trace.rows.copy()
        await user.type("network.size=31")
        assert (user.frame.scenario.recorded.size, user.frame.step, user.frame.scenario[GAIN]) == (31, 0, 0.065)
        assert "Started again with 31 Rulkov" in user.screen and user.app.live.plots.viewpoint.view == "space-time"
        await user.press("tab", "tab", "tab")
        await user.point_at("size ")
        await user.press("right")
        assert user.frame.scenario.recorded.size == 50 and user.app.live.panel.selected_key == "network.size"
        await user.press("enter")
        await user.type("model.kind=nothing")
        assert "is not a choice" in user.screen and user.frame.scenario.recorded.size == 50
        await user.press("z", "z")
        assert user.frame.step == 3000 and np.array_equal(user.frame.main.trace.rows, old, equal_nan=True)
        await user.press("z")
        assert user.frame.values[GAIN] == 0.06


async def test_the_mouse_toggles_selects_adjusts_zooms_and_places_the_cursor():
    async with opened() as user:
        await user.run_to(8000)
        await user.point_at("differential")
        assert user.frame.values["control.differential.enabled"]
        await user.point_at("delay")
        await user.point_at("delay 100", events.MouseScrollDown)
        assert user.frame.values["control.differential.delay"] == 95
        await user.point_at("add a controller")
        await user.point_at("3 direct")
        assert user.frame.values["control.direct.enabled"]
        cell = user.app.live.plots.column_time
        await user.point_at("5000  ")  # on the time axis
        assert abs(user.app.live.steering.cursor - 5000) < 3 * cell
        await user.point_at("Synchrony R", events.MouseScrollUp)
        assert user.app.live.plots.column_time == cell / 2
        await user.press("M")
        assert not user.app.has_mouse


async def test_the_palette_finds_actions_settings_and_presets():
    async def choose(words, entry):
        await user.send(f":{words}")
        assert entry in next(line for line in user.screen.split("\n") if "▸" in line)
        await user.press("enter")

    async with opened() as user:
        await choose("fork", "fork into A and B")
        await user.wait_for(lambda: user.frame.other)
        await choose("network.coupling", "set network.coupling")
        await user.wait_for(lambda: "enter accepts" in user.screen)
        await user.type("0.02")
        assert user.frame.values["network.coupling"] == 0.02
        await choose("open ratas-fhn-bal", "open ratas-fhn-balanced")
        await user.wait_for(lambda: user.frame.scenario.recorded.size == 500)


def test_the_palette_has_every_action_but_those_that_work_on_the_selection():
    listed = {entry.take.args for entry in choices.for_keys(print)}
    missing = {call.method.rpartition(".")[2] for call in keys.CALLS if (call.method, call.arguments) not in listed}
    assert missing == {
        "up_or_down",
        "left_or_right",
        "enter",
        "select_table",
        "toggle_controller",
        "open_palette",
        "cancel_cursor",
    }


async def test_every_key_names_a_method_that_takes_its_arguments():
    async with opened() as user:
        for call in keys.CALLS:
            method = operator.attrgetter(call.method)(user.app.live)
            assert inspect.signature(method).bind(*call.arguments).args == call.arguments


async def test_the_presenter_shows_r_and_the_state_large_and_marks_an_unreliable_r():
    def shows(text, picture):
        rows = str(lettered(text, 1, Look().glyphs, "")).split("\n")
        return all(row in line for row, line in zip(rows, picture.split("\n"), strict=False))

    async with opened(size=(100, 36)) as user:
        await user.run_to(9000)
        await user.press("P")
        main = user.frame.main
        assert "Protocol" not in user.screen and len(user.part("plots").split("\n")[0]) == 100
        assert shows(f"R {main.order:.2f}", user.part("headline")) and shows("in sync", user.part("headline"))
        vars(main)["warnings"] = [RunWarning("unreliable", "")]
        user.app.live.redraw()
        assert shows(f"R {main.order:.2f}?", user.part("headline"))
        assert f"R {main.order:.2f}?  ! warning" in user.part("headline")


@pytest.mark.parametrize(("is_error", "is_paused"), [(False, False), (False, True), (True, False)])
def test_a_notice_goes_once_it_has_been_read_unless_the_run_is_paused_or_it_is_an_error(is_error, is_paused):
    frame = Frame(load("viana-direct"), {}, 0)
    notice = Notice("a", is_error)
    board = NoticeBoard()
    is_shown = [board.review(notice, frame, is_paused, now) is notice for now in (0, 1, 60)]
    assert is_shown == [True, True, is_error or is_paused] and not board.after_key(notice).text


async def test_a_warning_leaves_the_last_lines_when_it_ends():
    async with opened() as user:
        await user.run_to(2000)
        warnings = vars(user.frame.main)["warnings"] = [RunWarning("unreliable", "R is unreliable for now.")]
        user.app.live.redraw()
        assert "R is unreliable for now." in user.screen
        warnings.clear()
        user.app.live.redraw()
        assert "R is unreliable for now." not in user.screen


async def test_zoom_reaches_a_single_period_of_a_very_long_run():
    async with opened(load("viana-differential").with_values({"duration": 1e9})) as user:
        for _ in range(25):
            user.app.live.plots.zoom(1)
        cell = user.app.live.plots.column_time
        assert 45 * cell < user.frame.scenario.scales.period
        user.app.live.plots.zoom(-1)
        assert user.app.live.plots.column_time > cell
