"""Shell completion through argcomplete: the script to install, and the answers to a press of Tab."""

from __future__ import annotations

import argparse
import contextlib

import argcomplete
from argcomplete.completers import FilesCompleter

from burst_tui.commands.grammar import APP, COMMANDS, parser_of
from engine.scenario import presets
from engine.support.errors import InputError

FILES = FilesCompleter()


def main(options: argparse.Namespace) -> None:
    print(argcomplete.shellcode(["burst-tui"], shell=options.shell))


def _scenarios(prefix: str, **_: object) -> list[str]:
    names = [*presets.preset_paths(), *presets.saved_paths()]
    if prefix:
        names += [name for name in FILES(prefix) if name.endswith(("/", ".toml", ".ode"))]
    return names


def _commands_and_scenarios(prefix: str, **_: object) -> list[str]:
    return [*COMMANDS, *_scenarios(prefix)]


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
    if "=" not in prefix:
        return [f"{key}=" for key in scenario.params]
    key = prefix.partition("=")[0]
    if key not in scenario.params:
        return []
    param = scenario.params[key]
    choices = ("true", "false") if param.kind == "bool" else param.choices
    return [f"{key}={each}" for each in choices]


def _controllers(**_: object) -> list[str]:
    from engine.control import CONTROLLERS

    return [each.name for each in CONTROLLERS]


def _papers(**_: object) -> list[str]:
    return [name for name in presets.PAPERS if name != "beyond"]


def _command_in(line: str) -> str:
    """The command that a line names. It counts only once a space follows it."""
    words = line.split()
    if len(words) > 1 and words[1] in COMMANDS and f"{words[1]} " in line:
        return words[1]
    return APP


def answer(line: str) -> None:
    """Tell the shell what may follow the line that has been typed so far, and exit."""
    command = _command_in(line)
    parser = parser_of(command)
    completers = {
        "scenario": _commands_and_scenarios if command == APP else _scenarios,
        "set": _settings,
        "vary": _settings,
        "controller": _controllers,
        "paper": _papers,
    }
    for action in parser._actions:
        if action.dest in completers:
            action.completer = completers[action.dest]  # type: ignore[attr-defined]
    if command != APP:
        with_command = argparse.ArgumentParser()
        with_command.add_subparsers().add_parser(command, parents=[parser], add_help=False)
        parser = with_command
    argcomplete.autocomplete(parser, always_complete_options=False)
