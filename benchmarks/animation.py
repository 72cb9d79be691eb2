"""python -m benchmarks.animation films the real app in a pseudo-terminal, for the top of the README."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.snapshot import image_of
from benchmarks.terminal import Terminal

OUT = Path(__file__).parents[1] / "docs" / "animation.gif"
FPS = 5
# The keys to press, and the seconds to film after them. The preset's feedback comes on 10 s after its start.
SCENES = [("", 4), ("Pv", 8.5), ("VP", 1.5), ("fc", 6)]


def film() -> list[Image.Image]:
    frames = []
    with (
        tempfile.TemporaryDirectory() as home,
        Terminal("viana-differential", size=(96, 28), BURST_TUI_HOME=home) as terminal,
    ):
        terminal.wait_for(lambda: "running" in terminal.screen)
        recording = []
        for keys, seconds in SCENES:
            terminal.send(keys)
            terminal.read(0.3)
            for _ in range(round(seconds * FPS)):
                terminal.read(1 / FPS)
                while terminal.read(0.01):  # to the end of the frame
                    pass
                recording.append(len(terminal.output))
        for length in recording:  # drawn afterwards, so that the app has the processor while it is filmed
            frames.append(image_of(terminal.cells(length)))
    return frames


def main() -> None:
    filmed = film()
    sample = Image.fromarray(np.vstack(filmed[::10]))
    palette = sample.quantize(64, Image.Quantize.MAXCOVERAGE)  # one for all frames, so that only changes are stored
    frames = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in filmed]
    frames[0].save(OUT, save_all=True, append_images=frames[1:], duration=1000 // FPS, loop=0, optimize=True)
    print(f"Wrote {OUT}: {len(frames)} frames, {OUT.stat().st_size / 1e6:.2f} MB.")


if __name__ == "__main__":
    main()
