"""The app in a real pseudo-terminal of 120 x 40."""

import itertools
import re
import tempfile
import time

import numpy as np
import psutil

from benchmarks.sweeps import command
from benchmarks.terminal import Terminal
from benchmarks.timing import header, row

BRAILLE = re.compile(rb"\xe2(\xa0[\x81-\xbf]|[\xa1-\xa3])")
FULL_SPEED = "+++++"


def _start(*words: str, **environment: str) -> tuple[float, float]:
    with Terminal(*words, **environment) as terminal:
        frame = terminal.wait_for(lambda: b"add a controller" in terminal.output, poll=0.005)
        moving = terminal.wait_for(lambda: BRAILLE.search(terminal.output), poll=0.005)
        return frame - terminal.started, moving - terminal.started


def report_start() -> None:
    header("Case", "First frame, s", "Plots move, s")
    for name in ("batista-feedback", "reis-switch"):
        with tempfile.TemporaryDirectory() as cache:
            row(f"{name}, cold cache", *_start(name, BURST_TUI_CACHE=cache))
            row(
                f"{name}, warm (median of 5)",
                *np.median([_start(name, BURST_TUI_CACHE=cache) for _ in range(5)], axis=0).tolist(),
            )
    for word in ("--help", "presets"):
        row(f"`{word}` (median of 5)", float(np.median([command(word)[0] for _ in range(5)])), "")


def _rates(*words: str) -> tuple[float, float]:
    """Over the story and beyond: the mean, and the busiest five seconds, in kB/s."""
    with Terminal(*words) as terminal:
        terminal.wait_for(lambda: BRAILLE.search(terminal.output))
        seconds = np.array([terminal.read(1) for _ in range(30)]) / 1000
    return float(seconds.mean()), float(np.convolve(seconds, np.ones(5) / 5, "valid").max())


def report_views() -> None:
    """With --low-bandwidth, over four seconds in each view once its first frame is out, in kB/s."""
    header("View", "80 x 24", "160 x 40")
    tours = {
        ("viana-lattice-2d",): "home space-time sheet raster neurons phases spectrum presenter map",
        ("reis-switch", "--set", "network.region_size=16"): "- - region-time - - - - regions",
        ("ratas-fhn-mixed",): "- - - - - - populations",
    }
    rates: dict[str, list[float]] = {}
    for (words, names), size in itertools.product(tours.items(), ((80, 24), (160, 40))):
        with Terminal(*words, "--low-bandwidth", size=size) as terminal:
            terminal.wait_for(lambda: BRAILLE.search(terminal.output))
            terminal.send("++")
            for place, name in enumerate(names.split()):
                terminal.send({"presenter": "vvP", "map": "m"}.get(name, "v" * bool(place)))
                terminal.read(0.1 if name == "-" else 1)
                if name != "-":
                    seconds = 16 if name == "map" else 4  # a map sends few frames, and large ones
                    rates.setdefault(name, []).append(terminal.read(seconds) / seconds / 1000)
    for name, measured in rates.items():
        row(name, *measured)


def _latencies() -> np.ndarray:
    """From sending c until the terminal is told of its effect, which has to pass through the worker."""
    with Terminal("reis-switch", "--set", "control.switch.enabled=true") as terminal:
        terminal.wait_for(lambda: BRAILLE.search(terminal.output))
        terminal.send(FULL_SPEED)
        terminal.read(3)
        times = []
        for press in range(100):
            seen, start = len(terminal.output), time.perf_counter()
            wanted = "●".encode() if press % 2 else "○".encode()
            terminal.send("c")
            times.append(terminal.wait_for(lambda s=seen, w=wanted: w in terminal.output[s:], poll=0.001) - start)
            terminal.read(0.2 + 0.01 * (press % 10))
        assert "running max" in terminal.screen
    return np.array(times) * 1000


def report_terminal() -> None:
    header("Case", "Mean kB/s", "Busiest 5 s")
    for words in (["batista-feedback"], ["reis-switch"], ["viana-direct", "--set", "pace=8000"]):
        row(f"`{' '.join(words)}`", *_rates(*words))
        row("the same with `--low-bandwidth`", *_rates(*words, "--low-bandwidth"))
    with Terminal() as terminal:
        terminal.wait_for(lambda: BRAILLE.search(terminal.output))
        terminal.read(3)
        terminal.send(" ")
        terminal.read(2)
        process = psutil.Process(terminal.process.pid)
        process.cpu_percent()
        print(f"\nPaused for 10 s: {terminal.read(10)} bytes, {process.cpu_percent():.1f}% of a core.")
    median, late = np.percentile(_latencies(), [50, 95])
    print(
        f"Key to screen, reis-switch at full speed, 100 presses: median {median:.0f} ms, 95th percentile {late:.0f} ms."
    )


def _resident(words: list[str], marks: list[int]) -> list[float]:
    """Megabytes when the run passes each mark, and the peak."""
    with Terminal(*words, "--low-bandwidth") as terminal:
        terminal.wait_for(lambda: BRAILLE.search(terminal.output))
        terminal.send(FULL_SPEED)
        process, sizes = psutil.Process(terminal.process.pid), []
        while len(sizes) < len(marks):
            terminal.read(0.2)
            shown = re.search(r"t (\d+) steps", terminal.screen.partition("\n")[0])
            if shown and int(shown[1]) >= marks[len(sizes)]:
                sizes.append(process.memory_info().rss / 2**20)
        with open(f"/proc/{process.pid}/status") as status:
            return [*sizes, int(re.search(r"VmHWM:\s+(\d+)", status.read())[1]) / 1024]


def report_memory() -> None:
    first, last, _ = _resident(["viana-differential"], [10**6, 10**7])
    print(f"viana-differential, live: {first:.0f} MB at 10^6 steps and {last:.0f} MB at 10^7.")
    for name, size in (("viana-direct", "network.size=1000000"), ("reis-switch", "network.region_size=12821")):
        peak = _resident([name, "--set", size], [3000])[-1]
        print(f"{name} with a million neurons, live to step 3000: peak {peak:.0f} MB.")
