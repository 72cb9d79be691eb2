import re

import numpy as np
import pytest
from driving import PLUGIN, opened

from burst_tui.app import keys
from burst_tui.drawing.glyphs import ASCII, BLOCKS
from burst_tui.drawing.look import Look
from burst_tui.drawing.picture import ink
from engine.loop import protocol
from engine.scenario import plugins
from engine.scenario.reading import load
from engine.scenario.scenario import Event
from engine.simulation.checkpoints import checkpoint
from engine.simulation.checkpoints.series import list_checkpoints
from engine.simulation.runs import run as runs
from engine.tuning.verdict import Goal

pytestmark = pytest.mark.anyio
GAIN, ON = "control.differential.gain", "control.differential.enabled"


@pytest.mark.parametrize("size", [(80, 24), (120, 40), (200, 50)])
async def test_home_shows_the_neurons_what_acts_and_one_row_of_keys(size):
    async with opened(size=size) as user:
        await user.run_to(11500)
        for text in ("Neurons", "Mean field", "Synchrony R", "Control current", "control on", "● differential"):
            assert text in user.screen
        assert "t 11500 steps" in user.part("header") and "direct" not in user.screen
        assert user.part("footer").count("\n") == 0 and "C compare" in user.part("footer")
        for text in ("close-up", "Phases", "Spectrum"):
            assert (text in user.screen) == (size[0] >= 120)
        await user.run_to(15000)
        words = r" Desynchronised: the neurons burst out of step\.  R 0\.9\d → 0\.[01]\d"
        assert re.match(words, user.part("headline"))


async def test_toggles_and_protocol():
    async with opened() as user:
        await user.run_to(3000)
        await user.press("c")
        assert "● differential" in user.screen and " ON " in user.part("panel")
        await user.press("c")
        assert "○ differential" in user.screen and " ON " not in user.part("panel")
        await user.press("3")
        assert "○ direct" in user.screen and "all control is off" in user.screen
        await user.press("c", "p", "p")
        assert "● direct" in user.screen and "on demand" in user.part("panel") and "(P2)" in user.part("notice")
        await user.run_to(3100)
        assert "╌ thresholds" in user.part("plots")
        await user.press("p", "p")
        await user.run_to(3200)
        assert "Marker" in user.part("plots") and "dotted: thresholds" in user.part("plots")
        await user.press(*"p" * (len(protocol.KINDS) - 4))
        assert user.frame.values["protocol.kind"] == "always"


async def test_the_picker_explains_and_adds_a_controller_or_changes_the_protocol():
    async with opened(size=(200, 40)) as user:
        await user.press("a")
        assert all(each.summary() in user.screen and each.summary() for each in user.frame.scenario.controllers)
        assert all(words.summary in user.screen for words in protocol.WORDS.values())
        await user.press("6", "enter")
        assert "● pulses" in user.part("panel") and user.app.live.panel.selected_key == "control.pulses.gain"
        await user.press("a")
        await user.type("windows")
        assert user.frame.values["protocol.kind"] == "window"


async def test_stepping_and_typing_values():
    async with opened() as user:
        await user.press("right")
        assert user.frame.values[GAIN] == 0.065
        await user.press("down", "left")
        assert user.frame.values["control.differential.delay"] == 95
        await user.press("enter")
        await user.type("120")
        assert "delay 120 steps" in user.part("panel")
        for typed, complaint in (("12.5", "nearest valid value is 12"), ("99999", "on record"), ("dt=2", "must be 1")):
            await user.press("enter")
            await user.type(typed)
            assert complaint in " ".join(user.part("notice").split())
        assert user.frame.values["control.differential.delay"] == 120
        await user.press("enter")
        await user.type("network.coupling=0.02")
        assert user.frame.values["network.coupling"] == 0.02 and "Coupling 0.02" in user.part("panel")
        visited = []
        for _ in range(6):
            await user.press("tab")
            visited.append(user.app.live.panel.selected_key)
        assert visited[:4] == ["protocol.kind", "network.coupling", "model.kind", "network.kind"]
        assert visited[4].startswith("electrode.") and visited[5] == GAIN


async def test_time_keys():
    async with opened() as user:
        await user.press("full_stop")
        assert user.frame.step == 25 and "PAUSED 1x" in user.screen
        await user.press("plus", "space")
        assert "running 2x" in user.screen
        await user.press("space", "minus", "minus")
        assert "PAUSED 1/2x" in user.screen
        cell = user.app.live.plots.column_time
        await user.press("right_square_bracket")
        assert user.app.live.plots.column_time == cell / 2
        await user.press("2", "n")
        assert user.frame.scenario["seed"] == 2 and len(user.frame.scenario.events) == 1
        await user.press("r")
        assert "Restarted with seed 2" in user.screen


async def test_a_change_by_hand_wins_over_the_script():
    async with opened() as user:
        await user.run_to(2000)
        await user.press("2", "2")
        await user.run_to(12000)
        assert not user.frame.values[ON] and not user.frame.main.trace["control"].any()


async def test_live_s_needs_an_uncontrolled_stretch():
    async with opened(load("viana-differential").with_values({ON: True})) as user:
        await user.run_to(5000)
        await user.press("number_sign")
        assert re.search(r"\n S +- ", user.screen)
    async with opened() as user:
        await user.run_to(20000)
        await user.press("number_sign")
        assert 7 < float(re.search(r"\n S +([\d.]+) +How many times", user.screen)[1]) < 10
        await user.press("number_sign")
        assert "Neurons" in user.screen


async def test_a_diverging_run_pauses_with_advice_and_undo_recovers():
    async with opened("viana-direct") as user:
        await user.run_to(11000)
        await user.press("enter")
        await user.type("control.direct.gain=50")
        await user.run_to(12000)
        assert "DIVERGED" in user.screen and "control.direct.gain" in user.part("notice")
        await user.press("v", "v", "v", "v", "v", "z")
        await user.run_to(12000)
        assert "DIVERGED" not in user.screen and user.frame.step == 12000


async def test_the_picker_searches_describes_and_opens():
    async with opened() as user:
        await user.press("o")
        assert "Batista et al. 2013" in user.screen and "▸ batista-feedback" in user.screen
        await user.pilot.press(*"fhn bal")
        await user.pilot.pause()
        assert "Fig. 7b" in user.screen and "batista" not in user.screen
        await user.press("enter")
        assert user.frame.scenario["control.act_and_wait.charge_balanced"]
        await user.press("o")
        await user.type("missing.toml")
        assert "There is no file" in user.screen and user.frame.scenario.recorded.size == 500


async def test_the_picker_lists_the_working_folder_and_an_edited_file_loads_again(tmp_path):
    (tmp_path / "pyproject.toml").write_text("[project]")
    (tmp_path / "deep").mkdir()
    for path in (tmp_path / "mine.toml", tmp_path / "deep" / "other.toml"):
        path.write_text("base = 'viana-direct'\ntitle = 'First draft'")
    async with opened() as user:
        await user.press("L")
        assert "not opened from a file" in user.screen
        await user.press("o")
        assert "This folder" in user.screen and "▸ mine.toml" in user.screen and "pyproject" not in user.screen
        await user.send("deep/")
        assert "▸ other.toml" in user.screen
        await user.send("other.toml")
        assert "Open this file." in user.screen
        await user.press("enter")
        (tmp_path / "deep" / "other.toml").write_text("base = 'viana-direct'\ntitle = 'Second draft'")
        await user.press("L")
        assert "Second draft" in user.part("header")
        await user.press("z")
        assert "First draft" in user.part("header")


async def test_help_lists_every_key_at_80x24():
    async with opened() as user:
        await user.press("question_mark")
        assert all(key.meaning in user.screen for key in keys.KEYS.values())
        await user.press("escape", "i")
        assert "Fig. 12" in user.screen


@pytest.mark.parametrize(
    ("preset", "time", "presses", "text"),
    [
        ("viana-differential", 5000, 2, "each dot is a burst"),
        ("viana-differential", 5000, 3, "Neuron 55"),
        ("viana-differential", 5000, 4, "arrow: R 0.9"),
        ("viana-lattice-2d", 2000, 2, "The sheet, 15 x 15"),
        ("ratas-fhn", 1000, 5, "peak 0.05"),
        ("ratas-fhn-mixed", 500, 6, "Inhibitory field"),
        ("ratas-landau-stuart", 50, 0, "dotted: theory"),
    ],
)
async def test_views(preset, time, presses, text):
    async with opened(preset) as user:
        await user.run_to(time)
        await user.pilot.press(*"v" * presses)
        await user.settle()
        assert text in user.screen


async def test_all_78_regions_are_named_in_full_at_80x24():
    async with opened(load("reis-switch").with_values({"network.region_size": 16})) as user:
        await user.run_to(4000)
        await user.press("V")
        first_page = user.screen
        await user.press("pagedown")
        assert set(user.frame.scenario.recorded.regions) <= set(f"{first_page} {user.screen}".split())
        await user.press("v", "v", "v")
        assert "R in each region" in user.screen and "▀" in user.part("plots")


async def test_saving_gives_a_scenario_that_replays_to_the_bit_and_appears_in_the_picker(cli, tmp_path):
    async with opened() as user:
        await user.run_to(3001)
        await user.press("3", "right", "p", "p")
        await user.run_to(12345)
        await user.press("s")
        await user.type("my try")
        await user.press("e", "x", "o")
        await user.pilot.press(*"my-try")
        await user.pilot.pause()
        assert "Your scenarios" in user.screen
        live = user.frame.main.trace
    replay = runs.run(load("my-try")).trace
    assert np.array_equal(live.rows, replay.rows, equal_nan=True)
    assert np.array_equal(live.orders, replay.orders, equal_nan=True)
    assert cli("run", "my-try", "--out", "replay.csv")[0] == 0
    exported, written = (
        np.genfromtxt(path, delimiter=",")[1:, :4] for path in (*tmp_path.glob("traces-*"), "replay.csv")
    )
    assert np.array_equal(exported, written, equal_nan=True)
    assert "Mean&#160;field" in next(tmp_path.glob("screenshot-*.svg")).read_text()


async def test_rewind_reads_values_and_goes_on_from_there():
    async with opened() as user:
        await user.run_to(14000)
        await user.press("b", "up", "up", "up", "up", "left")
        cursor = user.app.live.steering.cursor
        value = user.frame.main.trace["mean_field"][int(cursor)]
        assert 7000 < cursor < 10000 and f"{value:.4g}" in user.part("plots") and "┃" in user.part("plots")
        await user.press("enter")
        assert user.frame.step == cursor == len(user.frame.main.trace.rows) and "○ differential" in user.screen


async def test_a_fork_says_what_differs_and_shows_the_neurons_of_both():
    async with opened() as user:
        await user.run_to(12000)
        await user.press("f")
        assert "B: no change yet" in user.part("headline")
        await user.press("c")
        await user.run_to(20000)
        assert user.frame.other.order < 0.2 < 0.8 < user.frame.main.order
        assert "B: control off" in user.part("headline")
        assert re.search(r"A  desync.* R 0\.[01]\d +B  (synchronised|in sync) R 0\.9", user.part("plots"))
        plots = user.app.live.plots
        inks = [plots.picture.visible_inks()[:, pane.left :][:, : pane.window.columns] for pane in plots.panes]
        assert [(each[3:6] == ink("cyan")).any() for each in inks] == [True, True]
        assert [(each == ink("magenta")).any() for each in inks] == [True, False]
        await user.press("c", "u")
        assert "twin" in user.part("plots") and not user.frame.other.trace["control"].any()


async def test_undo_brings_back_the_changes_and_the_fork_that_a_restart_replaced():
    async with opened() as user:
        await user.run_to(3000)
        await user.press("f", "right", "r")
        assert user.frame.step == 0 and not user.frame.other
        await user.press("z")
        assert user.frame.step == 3000 and user.frame.other and user.frame.values[GAIN] == 0.065


async def test_the_ranking_fills_in_and_enter_forks_the_run_to_a_row(monkeypatch):
    monkeypatch.setattr("burst_tui.app.background_ranking.GOAL", Goal(budget=10, seeds=1))
    short = load("viana-differential").with_events([Event(4000, {ON: True})]).with_values({"duration": 12000})
    async with opened(short) as user:
        await user.run_to(3500)
        await user.press("C")
        assert "DRAFT" in user.screen and "%" in user.screen.partition("\n")[0]
        await user.press("escape")
        ranking = user.app.live.searches.ranking
        await user.wait_for(lambda: "C ranking is ready" in user.screen)
        await user.press("C", "up")
        assert user.app.live.searches.ranking is ranking and "not found" in user.screen
        energies = [row.energy for row in ranking.rows if row.settings]
        assert len(energies) > 1 and energies == sorted(energies)
        await user.press("enter")
        assert "has no setting to try" in user.screen
        await user.press("down", "enter")
        best = ranking.rows[0]
        await user.run_to(12000)
        assert [each.name for each in user.frame.scenario.acting(user.frame.values)] == [best.controller]
        assert best.settings.items() <= user.frame.values.items()
        assert user.frame.other.scenario.events == short.events and user.frame.main.order < 0.3


async def test_the_map_fills_in_and_enter_applies_a_cell(cli, tmp_path):
    short = load("viana-differential").with_values({"network.size": 21, "duration": 3000})
    async with opened(short, size=(50, 18)) as user:
        await user.press("m")
        await user.wait_for(lambda: "of 561 cells" in user.screen)  # 17 x 17 is done, and 17 x 33 has begun
        await user.press("up", "right", "s", "enter")
        assert [user.frame.values[key] for key in (GAIN, "control.differential.delay", ON)] == [0.075, 125, True]
        await user.pilot.resize_terminal(80, 24)
        await user.press("m", "x")
        assert "network.coupling" in user.screen
        await user.press("o", "enter")
        assert "Saved map" in user.screen and "control.differential.delay" in user.screen


async def test_tuning_runs_in_the_background_and_offers_its_result():
    async with opened() as user:
        await user.press("t")
        await user.wait_for(lambda: "Press t to apply it" in user.worker.notice.text)
        offer = user.app.live.searches.tuning.offer
        await user.press("t")
        assert user.frame.values[ON] and user.frame.values[GAIN] == offer[GAIN]
        await user.run_to(15000)
        assert user.frame.main.order < 0.3


@pytest.mark.parametrize("glyphs", [ASCII, BLOCKS])
async def test_other_character_sets(glyphs):
    titled = load("viana-differential").with_values({"title": "Größe [bold]脳\x1b[31m"})
    async with opened(titled, look=Look(glyphs, is_slow_line=True)) as user:
        await user.run_to(20000)
        assert "[bold]" in user.screen and "\x1b" not in user.screen
        for key in (*"vvvvvvPP", "colon", "escape", "o", "escape", "question_mark", "escape", "enter", "escape"):
            await user.press(key)
            assert not any("\u2800" <= character <= "\u28ff" for character in user.screen)
            assert user.screen.isascii() or glyphs is BLOCKS
            assert not re.search(r"<>|\^v", user.screen)  # Arrows are spelt out.


async def test_a_run_changed_by_hand_is_saved_before_a_restart_replaces_it():
    async with opened() as user:
        await user.run_to(700)
        await user.press("3", "r")
        saved = checkpoint.read(list_checkpoints()[0]).branches[0]
        assert saved.step == 700 and saved.scenario.values_at(700)["control.direct.enabled"]


async def test_a_plugin_runs_on_key_0_and_one_that_does_not_compile_changes_nothing(tmp_path):
    (tmp_path / "good.py").write_text(PLUGIN)
    (tmp_path / "bad.py").write_text(PLUGIN.replace("site.field", "site.nothing"))
    for name, works in (("good.py", True), ("bad.py", False)):
        async with opened(load("viana-direct", plugins.from_file(tmp_path / name))) as user:
            await user.press("0")
            assert ("● damp" in user.screen) == works != ("does not compile" in user.screen)
            await user.run_to(100)
            assert user.frame.main.trace["control"].any() == works
