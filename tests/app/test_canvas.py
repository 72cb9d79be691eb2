"""What is sent between two pictures leaves the terminal as if the second had been drawn afresh."""

import random

import pyte
import pytest

from benchmarks.terminal import Screen, Terminal
from burst_tui.app import wire
from burst_tui.drawing.picture import Picture, style_of

WIDTH, HEIGHT = 40, 6
STYLES = ["", "cyan", "bold magenta", "dim", "reverse", "on blue"]


def code_of(ink):
    return wire.RESET + style_of(ink).render("\0").partition("\0")[0]


def terminal_after(*codes):
    screen = Screen(WIDTH, HEIGHT + 1)
    pyte.Stream(screen).feed("\x1b[?7l" + "".join(codes))
    cells = [screen.buffer[y][x] for y in range(HEIGHT + 1) for x in range(WIDTH)]
    return [cell if cell.data != " " or cell.reverse else cell.bg for cell in cells]


def scribble(picture, rng, count, letters):
    for _ in range(count):
        picture.text(rng.randrange(WIDTH), rng.randrange(HEIGHT), rng.choice(letters), rng.choice(STYLES))


@pytest.mark.parametrize("seed", range(10))
def test_changes_and_scrolls_give_the_second_picture(seed):
    rng = random.Random(seed)
    blank, before, after = (Picture(WIDTH, HEIGHT) for _ in range(3))
    scribble(before, rng, 400, "ab ⣿⠉")
    scroll = wire.Scroll(5, 30, rng.randint(1, 3))
    after.paste(0, 0, before)
    for grid in (after.chars, after.inks):
        grid[:, scroll.left : scroll.right - scroll.distance] = grid[:, scroll.left + scroll.distance : scroll.right]
    scribble(after, rng, 10, "c ")
    after.text(32, 0, "脳")
    first = wire.changes(blank, before, [], 1, code_of)
    second = wire.changes(before, after, [scroll], 1, code_of)
    assert terminal_after(first, second) == terminal_after(wire.changes(blank, after, [], 1, code_of))
    assert len(second) < 0.6 * len(wire.changes(before, after, [], 1, code_of))


def test_a_running_app_leaves_what_a_full_repaint_gives_and_a_paused_one_sends_nothing():
    with Terminal("viana-differential", "--until", "12000", "--set", "pace=4000", "--set", "time_base=200") as terminal:
        terminal.wait_for(lambda: "PAUSED" in terminal.screen)
        terminal.send("d")  # Its notice takes the place of that of --until.
        terminal.wait_for(lambda: "no disease level" in terminal.screen)
        terminal.wait_for(lambda: not terminal.read(0.5))
        scrolled = terminal.screen
        assert b"P\x1b[" in terminal.output
        terminal.send("?")
        terminal.wait_for(lambda: "esc closes" in terminal.screen)
        terminal.send("\x1b")
        terminal.wait_for(lambda: "Neurons" in terminal.screen)
        terminal.send("d")
        terminal.wait_for(lambda: terminal.screen == scrolled, seconds=10)
