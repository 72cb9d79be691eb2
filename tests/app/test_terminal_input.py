"""What real terminals send: clicks in both forms, bytes that are not UTF-8, and pastes."""

import os

import pytest
from textual import events

from benchmarks.terminal import Terminal
from burst_tui.app.terminal_input import InputReader

RESIZE = b"\x1b[48;40;120;800;1200t"


def old_click(x, y):
    return b"".join(b"\x1b[M" + bytes([32 + button, 33 + x, 33 + y]) for button in (0, 3))


def read(*chunks):
    reader = InputReader()
    return [message for chunk in chunks for message in reader.feed(chunk)] + reader.idle()


@pytest.mark.parametrize(
    "chunks",
    [
        [RESIZE, b"\x1b[<0;163;128M\x1b[<0;163;128m"],
        [b"\x1b[48;40;120;0;0t", b"\x1b[<0;163;128M\x1b[<0;163;128m"],
        [old_click(162, 127)],  # Its two bytes would also be a character of UTF-8.
        [old_click(162, 127)[:5], old_click(162, 127)[5:]],
    ],
)
def test_a_click_lands_on_its_cell(chunks):
    found = [(type(each), each.x, each.y) for each in read(*chunks) if not isinstance(each, events.Resize)]
    assert found == [(events.MouseDown, 162, 127), (events.MouseUp, 162, 127)]


@pytest.mark.parametrize(
    ("chunks", "typed"), [([b"\xe9"], "é"), ([b"\xe9q"], "éq"), ([b"\xc3", b"\xa9"], "é"), ([b"\x9b\xffa"], "ÿa")]
)
def test_a_byte_that_is_not_utf_8_is_latin_1(chunks, typed):
    assert "".join(each.character for each in read(*chunks)) == typed


@pytest.mark.parametrize(
    "chunks",
    [[b"a.b=1\rc.d=2\r"], [b"\x1b[200~a.b=1\rc.d=2\r\x1b[201~"], [b"\x1b[200~", b"a.b=1\rc.d=2\r", b"\x1b[201~"]],
)
def test_lines_of_settings_are_one_paste_whether_or_not_the_terminal_marks_them(chunks):
    assert [each.text for each in read(*chunks)] == ["a.b=1\rc.d=2\r"]


@pytest.mark.parametrize(
    ("chunks", "keys"),
    [
        ([b"\x1b\r"], ["escape", "enter"]),
        ([b"\x1b", b"3"], ["escape", "3"]),
        ([b"\x1bv\x1b[A"], ["escape", "v", "up"]),
        ([b"1\x1bb"], ["1", "escape", "b"]),
        ([b"\x1b", b"[A\x1bOB"], ["up", "down"]),
        ([b"\x1bb", b"\x1bf", b"\x1b\x7f"], ["ctrl+left", "ctrl+right", "ctrl+w"]),
    ],
)
def test_escape_stays_a_key_of_its_own_when_another_follows_at_once(chunks, keys):
    assert [each.key for each in read(*chunks)] == keys


def test_lines_with_an_editing_key_were_typed_and_are_no_paste():
    assert [each.key for each in read(b"a=1\x7f2\r\rb=3\r")][3:7] == ["backspace", "2", "enter", "enter"]


def test_the_app_takes_all_of_these_from_a_real_terminal():
    with Terminal("viana-differential", "--until", "200", "--set", "pace=4000") as terminal:
        terminal.wait_for(lambda: "PAUSED" in terminal.screen)
        os.write(terminal.master, b"\x1b[?2048;2$y" + RESIZE + b"\xe9\xff")

        def place(text):
            return next((line.index(text), y) for y, line in enumerate(terminal.screen.split("\n")) if text in line)

        x, y = place("○ differential")
        terminal.send(f"\x1b[<0;{x + 1};{y + 1}M\x1b[<0;{x + 1};{y + 1}m")
        terminal.wait_for(lambda: "● differential" in terminal.screen and "differential on" in terminal.screen)
        x, y = place("│ Control")
        os.write(terminal.master, old_click(x + 8, y))
        terminal.wait_for(lambda: "steps: control off" in terminal.screen)
        terminal.send("network.coupling=0.07\rcontrol.direct.gain = 0.02\r")
        terminal.wait_for(lambda: "Apply these settings?" in terminal.screen)
        terminal.send("\r")
        terminal.wait_for(lambda: "coupling 0.07, direct gain 0.02" in terminal.screen)
        terminal.send("q")
        assert terminal.wait_for_exit() == 0 and b"Traceback" not in terminal.output
