"""The command line: its grammar and exit statuses. A command's module loads only when it is called."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from burst_tui.commands.output import StandardOutput, say
from engine import __version__
from engine.support import systems
from engine.support.errors import Diverged, InputError, suggest

COMMANDS = {
    "presets": "list the presets",
    "show": "print a complete scenario as commented TOML",
    "run": "run a scenario without a screen, and sum it up",
    "sweep": "map measures over a grid of settings",
    "plot": "draw a saved run, sweep or comparison",
    "reproduce": "recompute the papers' figures and check their claims",
    "resume": "go on from a checkpoint",
    "tune": "find a controller's cheapest setting that meets the system's goal",
    "compare": "tune every controller with the same budget, and rank them",
    "completion": "print the script that makes Tab complete commands, presets and keys",
}
Add = Callable[..., argparse.Action]  # a parser's add_argument
SCENARIO_HELP = "a preset's name, a TOML file or an XPPAUT file (.ode)"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized arguments: -"):
            message += ". " + suggest(message.split()[2], self._option_string_actions)
        raise InputError(f"{message.rstrip('.')}{'' if message.endswith('?') else '.'} See `{self.prog} --help`.")


def _plugin(add: Add) -> None:
    add(
        "--plugin",
        action="append",
        default=[],
        type=Path,
        metavar="FILE.py",
        help="load your own controllers",
    )


def _scenario(add: Add, default: str | None = None) -> None:
    add("scenario", metavar="SCENARIO", nargs="?" if default else None, default=default, help=SCENARIO_HELP)
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting; may be repeated")
    add("--seed", metavar="N", help="the random seed")
    add("--until", metavar="TIME", help="the duration, in the model's unit or as 2s; the app pauses there")
    _plugin(add)


def _output(add: Add, kinds: str, required: bool = False) -> None:
    add("--out", type=Path, metavar="FILE", required=required, help=f"write {kinds}")
    add("--force", action="store_true", help="replace the file if it exists")


def _json(add: Add) -> None:
    add("--json", action="store_true", help="print the result as JSON")


def _cores(add: Add) -> None:
    add("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="local threads (default: the cores that this process may use)",
    )


def _checkpoints(add: Add) -> None:
    add("--checkpoint-every", type=float, default=60.0, metavar="SECONDS", help="0 for never (default: 60)")


def _screen(add: Add) -> None:
    add("--ascii", action="store_true", help="draw with ASCII alone")
    add("--blocks", action="store_true", help="draw with block characters, for fonts without braille")
    add("--light", action="store_true", help="colours for a light background")
    add("--fps", type=float, metavar="N", help="frames a second (default: 12, or 5 with --low-bandwidth)")
    add("--no-mouse", action="store_true", help="leave the mouse to the terminal, for selecting text")
    add("--low-bandwidth", action="store_true", help="draw a sweeping trace, which sends far less")
    _checkpoints(add)


def _goal(add: Add) -> None:
    add(
        "--target",
        type=float,
        metavar="LEVEL",
        help="hold mean R, beta power or the error index under this (default: 0.2, or 0.03 for the error index)",
    )
    add("--local", action="store_true", help="also demand that no patches or waves remain")
    add("--budget", type=int, default=160, metavar="N", help="settings to try for a controller (default: 160)")
    add("--seeds", type=int, default=20, metavar="N", help="unseen seeds that confirm the result (default: 20)")
    add("--after", default="0", metavar="TIME", help="judge the state this long after the current stops")
    _cores(add)
    _json(add)


def _parser(command: str) -> _Parser:
    if command == "app":
        listing = "\n".join(f"  {name:<12}{meaning}" for name, meaning in COMMANDS.items())
        parser = _Parser(
            prog="burst-tui",
            usage="burst-tui [SCENARIO] [options]\n       burst-tui COMMAND ...",
            description=f"Watch neurons synchronise, and break the synchrony with a key.\n\ncommands:\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
    else:
        parser = _Parser(prog=f"burst-tui {command}", description=COMMANDS[command], allow_abbrev=False)
    add = parser.add_argument
    if command in ("show", "run", "sweep", "tune", "compare"):
        _scenario(add)
    if command == "app":
        _scenario(add, "batista-feedback")
        add("--demo", action="store_true", help="tour the four papers and a lasting effect, unattended")
        _screen(add)
        add("--version", action="version", version=f"burst-tui {__version__}")
    elif command == "show":
        add("--graph", action="store_true", help="print the graph's clustering and path length instead")
    elif command == "run":
        _json(add)
        _output(add, "the traces, as .csv or .nc")
        add("--events", type=Path, metavar="FILE.csv", help="write the time of each neuron's every event")
        add("--check", action="store_true", help="repeat the run at half the step, and compare the measures")
        _checkpoints(add)
    elif command == "sweep":
        add("--vary", action="append", required=True, metavar="KEY=START:STOP:COUNT|KEY=A,B,C", help="an axis")
        add("--seeds", type=int, default=1, metavar="N", help="seeds at each point (default: 1)")
        _output(add, "the measures, as .nc or .csv", required=True)
        _cores(add)
    elif command == "plot":
        add("file", type=Path, metavar="FILE", help="a .nc or .csv result")
        add(
            "--measure",
            metavar="NAME",
            help="what a sweep shows, such as order or state (default: suppression, or a relay's error_index)",
        )
        add("--at", action="append", default=[], metavar="KEY=VALUE", help="fix one of a sweep's axes")
        add("--ascii", action="store_true", help="draw with ASCII alone")
        _output(add, "a .png, .svg or .pdf figure instead of drawing in the terminal")
    elif command == "reproduce":
        add("paper", nargs="?", metavar="PAPER", help="batista, viana, reis or ratas (default: all)")
        add("figure", nargs="?", metavar="FIGURE", help="a figure's number (default: all)")
        add("--size", choices=("quick", "paper"), default="quick", help="default: quick")
        add("--list", action="store_true", help="list the figures and compute nothing")
        add("--out", type=Path, default=Path("reproduction"), metavar="FOLDER", help="default: reproduction")
        add("--force", action="store_true", help="replace files that exist")
        _cores(add)
    elif command == "resume":
        add("file", nargs="?", type=Path, metavar="FILE", help="a checkpoint (default: the latest)")
        add("--list", action="store_true", help="list the checkpoints, newest first")
        add("--until", metavar="TIME", help="finish without a screen, at this time")
        _json(add)
        _output(add, "the traces, as .csv or .nc, and finish without a screen")
        _plugin(add)
        _screen(add)
    elif command == "tune":
        add("--controller", required=True, metavar="NAME", help="the controller to tune")
        _goal(add)
        _output(add, "the tuned scenario here (default: a new .toml file in this folder)")
    elif command == "compare":
        add("--controller", action="append", default=[], metavar="NAME", help="only this one; may be repeated")
        _goal(add)
        _output(add, "the table, as .nc or .csv")
    elif command == "completion":
        add("shell", choices=("bash", "zsh", "fish"), help="your shell")
    return parser


def _complete(line: str) -> None:
    """The shell has asked what may follow this line."""
    from burst_tui.commands.completion import answer

    word = next(iter(line.split(maxsplit=2)[1:2]), "")
    command = word if word in COMMANDS and f"{word} " in line else "app"
    answer(_parser(command), command, COMMANDS)


def _refuse_mistyped_command(word: str) -> None:
    advice = suggest(word, COMMANDS)
    if word.isalpha() and advice.startswith("Did"):
        from engine.scenario.presets import saved_paths

        if word not in saved_paths():
            raise InputError(f"There is no command or scenario called {word}. {advice}")


def main(arguments: Sequence[str] | None = None) -> int:
    """0 on success, 1 if a run failed or a goal was missed, 2 for a user's error, 128 + n after signal n."""
    if "_ARGCOMPLETE" in os.environ:
        _complete(os.environ.get("COMP_LINE", ""))
    words = list(sys.argv[1:] if arguments is None else arguments)
    command = words.pop(0) if words and words[0] in COMMANDS else "app"
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    output = StandardOutput(sys.stdout)
    try:
        if complaint := systems.complaint():
            raise InputError(complaint)
        if command == "app" and words and not os.path.exists(words[0]):
            _refuse_mistyped_command(words[0])
        with contextlib.redirect_stdout(output):  # type: ignore[type-var]
            try:
                options = _parser(command).parse_args(words)
                return int(importlib.import_module(f"burst_tui.commands.{command}").main(options) or 0)
            finally:
                output.flush()
    except (InputError, Diverged) as error:
        say(f"burst-tui: {error}")
        return 1 if isinstance(error, Diverged) else 2
    except MemoryError:
        say("burst-tui: out of memory. Try a smaller network, a shorter run or a larger `sample`.")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
