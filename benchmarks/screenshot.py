"""Pictures of the app after some keys, as one PNG.

    python -m benchmarks.screenshot out.png batista-feedback @30s shot c @36s shot 120x40 shot

A step is a key under Textual's name, @TIME to run until then, a size, `shot`, or `+NAME` to open another scenario.
Without any `shot`, one is taken at the end. The run moves only at @TIME, so the pictures are the same on every machine.
"""

from __future__ import annotations

import argparse
import asyncio
import math
import os
import re
import tempfile

import pyte
from PIL import Image

from benchmarks.snapshot import image_of
from benchmarks.terminal import Screen
from burst_tui.drawing.glyphs import ASCII, BRAILLE
from burst_tui.drawing.look import Look
from engine.scenario.parsing import parse_setting, parse_value
from engine.scenario.reading import load
from tests.driving import User, opened

GAP = 10  # pixels between two pictures
WIDEST_SHEET = 2300


def _picture(user: User, is_light: bool) -> Image.Image:
    screen = Screen(*user.app.size)
    update = user.app.screen._compositor.render_full_update()
    pyte.Stream(screen).feed("\x1b[?7l" + update.render_segments(user.app.console).replace("\n", "\r\n"))
    return image_of(screen, is_light)


async def _take(options: argparse.Namespace) -> list[Image.Image]:
    changes = dict(map(parse_setting, options.set))
    look = Look(ASCII if options.ascii else BRAILLE, options.light, many_colours=not os.environ.get("NO_COLOR"))
    pictures = []
    async with opened(load(options.scenario, (), changes), look=look, is_talk=options.demo) as user:
        for step in options.steps if "shot" in options.steps else [*options.steps, "shot"]:
            if step == "shot":
                pictures.append(_picture(user, options.light))
            elif size := re.fullmatch(r"(\d+)x(\d+)", step):
                await user.pilot.resize_terminal(int(size[1]), int(size[2]))
                await user.settle()
            elif step.startswith("@"):
                user.app.live.steering.tell("")
                await user.run_to(user.frame.scenario.checked_time("@", parse_value(step[1:])))
            elif step.startswith("+"):
                user.worker.open(lambda name=step[1:]: load(name))
                await user.settle()
            else:
                await user.press(step)
    return pictures


def contact_sheet(pictures: list[Image.Image]) -> Image.Image:
    width = max(each.width for each in pictures) + GAP
    height = max(each.height for each in pictures) + GAP
    across = max(1, min(len(pictures), WIDEST_SHEET // width))
    sheet = Image.new("RGB", (across * width - GAP, math.ceil(len(pictures) / across) * height - GAP), "#777777")
    for place, picture in enumerate(pictures):
        sheet.paste(picture, (place % across * width, place // across * height))
    return sheet


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("out")
    parser.add_argument("scenario")
    parser.add_argument("steps", nargs="*")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    for flag in ("--ascii", "--light", "--demo"):
        parser.add_argument(flag, action="store_true")
    options = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(BURST_TUI_HOME=home, TERM="xterm-256color", FORCE_COLOR="1")
        contact_sheet(asyncio.run(_take(options))).save(options.out)


if __name__ == "__main__":
    main()
