"""`burst-tui presets`: the presets' names and titles."""

from argparse import Namespace

from engine.scenario.presets import catalogue


def main(options: Namespace) -> None:
    entries = catalogue()
    width = max(len(entry.name) for entry in entries)
    for entry in entries:
        line = f"{entry.name:<{width}}  {entry.title}"
        if figure := entry.about.get("figure"):
            line += f" ({figure})"
        print(line)
