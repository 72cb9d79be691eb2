"""Hz and seconds, wherever a value can be given."""

import math

import pytest

import burst_tui
from burst_tui.drawing.captions import describe_change
from engine.scenario.parsing import parse_value
from engine.scenario.reading import load
from engine.support.errors import InputError
from engine.sweep.grid import Grid, parse_axis

FREQUENCY = "control.pulses.frequency"


@pytest.mark.parametrize(
    ("key", "typed", "expected"),
    [
        *((FREQUENCY, text, 0.816814089933) for text in ("130Hz", "130 hz", "0.13kHz", '"130Hz"', "1.3e2HZ")),
        (FREQUENCY, "0.5", 0.5),
        ("duration", "1.1s", 1100),
        ("duration", "250 ms", 250),
        *(("control.pulses.width", text, 0.06) for text in ("60us", "60 US", "60\u00b5s", "60\u03bcs")),
        ("protocol.windows", "[[60us, 500\u00b5s]]", ((0.06, 0.5),)),
        ("protocol.windows", "[[1s, 1500], [2 s,2500ms]]", ((1000, 1500), (2000, 2500))),
    ],
)
def test_a_typed_value_is_converted(key, typed, expected):
    assert load("dbs-beta", changes={key: parse_value(typed)})[key] == expected


@pytest.mark.parametrize(
    ("preset", "words", "cause"),
    [
        ("viana-direct", ["--until", "2s"], "this model's time is in steps"),
        ("ratas-fhn-mixed", ["--set", f"{FREQUENCY}=130Hz"], "has no stated unit"),
        ("dbs-beta", ["--until", "2Hz"], "this is a time"),
        ("dbs-beta", ["--set", f"{FREQUENCY}=2s"], "this is a frequency"),
        ("dbs-beta", ["--seed", "2s"], "neither Hz nor seconds"),
        ("dbs-beta", ["--until=-2s"], "out of range"),
        ("dbs-beta", ["--until", "1e999s"], "must be a number"),
        ("dbs-beta", ["--until", "2min"], "a time such as 2s"),
        ("dbs-beta", ["--set", "duration=500\nseed=2"], "must be a number"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused_with_the_reason(cli, preset, words, cause):
    status, _, message = cli("show", preset, *words)
    assert status == 2 and cause in message


def test_after_takes_seconds_only_where_time_is_in_ms(cli):
    status, _, message = cli("tune", "viana-direct", "--controller", "reset", "--after", "2s")
    assert status == 2 and "--after" in message and "in steps" in message
    assert load("dbs-lasting").checked_time("--after", "2s") == 2000


def test_a_file_and_its_events_take_units_and_show_gives_hertz(cli, tmp_path):
    path = tmp_path / "mine.toml"
    text = f'base = "dbs-beta"\nduration = "2s"\n[[events]]\nat = "0.5s"\nset = {{ "{FREQUENCY}" = "20Hz" }}\n'
    path.write_text(text)
    scenario = load(path)
    assert (scenario["duration"], scenario.events[0].at) == (2000, 500)
    assert math.tau / scenario.events[0].set[FREQUENCY] == pytest.approx(50)  # ms from pulse to pulse
    assert "[rad/ms, 77 Hz]" in cli("show", path, "--set", f"{FREQUENCY}=77Hz")[1]
    assert describe_change(scenario, FREQUENCY, 0.816814).endswith("frequency 130 Hz")
    path.write_text(text.replace('"2s"', "2s"))
    assert "needs quotes" in cli("show", path)[2]


def test_a_range_in_hertz_holds_the_values_that_set_gives():
    scenario = load("dbs-beta")
    spaced = parse_axis(scenario, f"{FREQUENCY}=10Hz:190Hz:19")[1]
    listed = parse_axis(scenario, f"{FREQUENCY}={','.join(f'{each}Hz' for each in range(10, 200, 10))}")[1]
    assert spaced == Grid(scenario, {FREQUENCY: listed}).axes[FREQUENCY]
    assert parse_axis(scenario, "electrode.latency=0:0.01s:3")[1] == [0, 5, 10]
    with pytest.raises(InputError, match="one end only"):
        parse_axis(scenario, f"{FREQUENCY}=10:190Hz:19")


def test_a_key_steps_a_frequency_by_round_hertz():
    param = load("dbs-beta").params[FREQUENCY]
    assert param.nudged(param.check("", "130Hz"), 1) == pytest.approx(param.check("", "140Hz"))


def test_python_takes_units():
    simulation = burst_tui.Simulation(burst_tui.load("dbs-beta").with_event("0.01s", {FREQUENCY: "100Hz"}))
    simulation.advance("0.02s")
    assert simulation.time == 20
