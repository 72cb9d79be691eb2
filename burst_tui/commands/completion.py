"""Shell completion through argcomplete: the script to install, and the answers to a press of Tab."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Mapping

import argcomplete
from argcomplete.completers import FilesCompleter

from engine.scenario import presets
from engine.support.errors import InputError

FILES = FilesCompleter()


def main(options: argparse.Namespace) -> None:
    print(argcomplete.shellcode(["burst-tui"], shell=options.shell))


def _scenarios(prefix: str, **_: object) -> list[str]:
    files = [name for name in FILES(prefix) if name.endswith(("/", ".toml", ".ode"))] if prefix else []
    return [*presets.preset_paths(), *presets.saved_paths(), *files]


def _settings(prefix: str, parsed_args: argparse.Namespace, **_: object) -> list[str]:
    """The keys of the scenario as typed so far and, after the equals sign, a key's choices."""
    from engine.scenario.parsing import parse_setting
    from engine.scenario.reading import load

    try:
        scenario = load(parsed_args.scenario or presets.DEFAULT)
    except InputError:
        return []
    for text in parsed_args.set:
        with contextlib.suppress(InputError):
            scenario = scenario.with_values(dict([parse_setting(text)]))
    key, equals, _value = prefix.partition("=")
    if not equals:
        return [f"{each}=" for each in scenario.params]
    if not (param := scenario.params.get(key)):
        return []
    return [f"{key}={each}" for each in (("true", "false") if param.kind == "bool" else param.choices)]


def _controllers(**_: object) -> list[str]:
    from engine.control import CONTROLLERS

    return [each.name for each in CONTROLLERS]


def answer(parser: argparse.ArgumentParser, command: str, commands: Mapping[str, str]) -> None:
    """Tell the shell what may come next, and exit. `parser` is that of the command typed so far."""
    completers = {
        "scenario": lambda prefix, **_: [*(commands if command == "app" else ()), *_scenarios(prefix)],
        "set": _settings,
        "vary": _settings,
        "controller": _controllers,
        "paper": lambda **_: [name for name in presets.PAPERS if name != "beyond"],
    }
    for action in parser._actions:
        if action.dest in completers:
            action.completer = completers[action.dest]  # type: ignore[attr-defined]
    if command != "app":
        own, parser = parser, argparse.ArgumentParser()
        parser.add_subparsers().add_parser(command, parents=[own], add_help=False)
    argcomplete.autocomplete(parser, always_complete_options=False)
