"""What to try, and the talk of --demo."""

import pytest
from driving import opened

from burst_tui.app import keys
from burst_tui.app.guide import ANYWHERE, readable, steps_in
from burst_tui.app.parts.header import STATUS_WIDTH
from burst_tui.app.parts.messages import advice_lines, caption_lines
from burst_tui.app.talk import STOPS, Stop, scenario_of
from burst_tui.drawing import views
from burst_tui.drawing.look import Look
from engine.scenario.presets import preset_paths
from engine.scenario.reading import load

PRESSABLE = {"V", "n", *keys.KEYS, *keys.CONTROLLER_KEYS}


@pytest.mark.parametrize("preset", preset_paths())
def test_a_presets_title_fits_and_each_thing_to_try_is_real_and_takes_one_row(preset):
    scenario = load(preset)
    assert len(scenario["title"]) <= 80 - STATUS_WIDTH - 2 and scenario["pace"]
    for step in steps_in(f"{scenario['about.keys']} {ANYWHERE}"):
        assert len(advice_lines(readable(step.text), 80, Look())) == 1, step.text
        assert step.named and all(name in PRESSABLE or scenario.params[name].live for name in step.named)


@pytest.mark.anyio
async def test_the_advice_stays_until_it_has_been_tried():
    text = "Press `f` and `c`. Watch B. Raise the `network.decay`."
    async with opened(load("viana-differential").with_values({"about.keys": text})) as user:
        await user.press("f", "v", "right")
        assert user.part("advice").strip() == "Try: Press f and c. Watch B."
        await user.press("c")
        assert "Raise the decay." in user.part("advice")
        await user.point_at("Decay")
        await user.press("right")
        assert "Press C to find the controller" in user.part("advice")  # c and f have been tried.


def test_each_stop_has_its_view_and_a_caption_of_two_rows():
    for stop in STOPS:
        assert stop.view in views.available(scenario_of(stop)) and len(caption_lines(stop.caption, 80)) <= 2
    assert any(len(scenario_of(stop).populations) > 1 for stop in STOPS)


@pytest.mark.anyio
async def test_a_talk_goes_to_and_fro_and_no_key_changes_a_hidden_setting(monkeypatch):
    stops = [
        Stop("viana-differential", 3000, "Together."),
        Stop("viana-differential", 10_000, "Scattered.", "space-time"),
        Stop("viana-direct", 2500, "Another."),
    ]
    monkeypatch.setattr("burst_tui.app.talk.STOPS", stops)
    async with opened(is_talk=True) as user:
        assert "1 of 3" in user.part("header") and "Together." in user.screen and "Protocol" not in user.screen
        await user.press("h", "l", "k", "3", "tab", "f5", "escape", "t", "z")
        await user.run_to(30000)
        assert "Together." in user.screen and not user.frame.scenario.events
        await user.press("c", "pagedown")
        assert "Scattered." in user.screen and "just fired" in user.screen and user.frame.time == 8000
        assert user.frame.scenario.events == load("viana-differential").events
        await user.press("right")
        assert "Another." in user.screen and "Direct feedback" in user.part("header")
        await user.press("pageup", "left", "left")
        assert "Together." in user.screen and user.frame.time == 1000
        await user.press("P", "right")
        assert user.frame.values["protocol.kind"] == "window"  # The panel's only setting takes the arrows again.


@pytest.mark.anyio
async def test_an_unattended_talk_goes_on_by_itself(monkeypatch):
    monkeypatch.setattr("burst_tui.app.talk.STOPS", [Stop("viana-differential", at, f"At {at}.") for at in (0, 3000)])
    async with opened(is_talk=True) as user:
        await user.run_to(8100)
        await user.wait_for(lambda: "At 3000." in user.screen)
