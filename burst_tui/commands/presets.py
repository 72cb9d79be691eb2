from argparse import Namespace

from engine.scenario.presets import catalogue


def main(options: Namespace) -> None:
    entries = catalogue()
    width = max(len(entry.name) for entry in entries)
    for entry in entries:
        figure = entry.about.get("figure")
        print(f"{entry.name:<{width}}  {entry.title}{f' ({figure})' if figure else ''}")
