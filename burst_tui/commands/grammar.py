"""The commands and their options."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, NoReturn

from engine import __version__
from engine.support.errors import InputError, suggest

APP = "app"  # the module of the command that is typed without a name
Add = Callable[..., argparse.Action]  # a parser's add_argument


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        unknown_option = "unrecognized arguments: -"
        if message.startswith(unknown_option):
            option = message.partition(": ")[2].split()[0]
            message += ". " + suggest(option, self._option_string_actions)
        if not message.endswith("?"):
            message = message.rstrip(".") + "."
        raise InputError(f"{message} See `{self.prog} --help`.")


# Groups of options that several commands have.


def _add_plugin(add: Add) -> None:
    add("--plugin", action="append", default=[], type=Path, metavar="FILE.py", help="load your own controllers")


def _add_scenario(add: Add, **when_omitted: str) -> None:
    add("scenario", metavar="SCENARIO", help="a preset's name, a TOML file or an XPPAUT file (.ode)", **when_omitted)
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting; may be repeated")
    add("--seed", metavar="N", help="the random seed")
    add("--until", metavar="TIME", help="the duration, in the model's unit or as 2s; the app pauses there")
    add("--sham", action="store_true", help="also run a sham, which gets the run's own currents shifted in time")
    _add_plugin(add)


def _add_output(add: Add, what: str, required: bool = False) -> None:
    add("--out", type=Path, metavar="FILE", required=required, help=f"write {what}")
    add("--force", action="store_true", help="replace the file if it exists")


def _add_json(add: Add) -> None:
    add("--json", action="store_true", help="print the result as JSON")


def _add_cores(add: Add) -> None:
    add("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")
    add("--workers", type=int, metavar="N", help="local workers (default: the cores that this process may use)")


def _add_checkpoints(add: Add) -> None:
    add("--checkpoint-every", type=float, default=60.0, metavar="SECONDS", help="0 for never (default: 60)")


def _add_screen(add: Add) -> None:
    add("--ascii", action="store_true", help="draw with ASCII alone")
    add("--blocks", action="store_true", help="draw with block characters, for fonts without braille")
    add("--light", action="store_true", help="colours for a light background")
    add("--fps", type=float, metavar="N", help="frames a second (default: 12, or 5 with --low-bandwidth)")
    add("--no-mouse", action="store_true", help="leave the mouse to the terminal, for selecting text")
    add("--low-bandwidth", action="store_true", help="send under 8 kB/s, in fewer frames")
    _add_checkpoints(add)


def _add_goal(add: Add) -> None:
    add(
        "--target",
        type=float,
        metavar="LEVEL",
        help="hold mean R or beta power (default: 0.2), the band ratio (0.3) or the error index (0.03) under this",
    )
    add("--local", action="store_true", help="also demand that no patches or waves remain")
    add("--budget", type=int, default=160, metavar="N", help="settings to try for a controller (default: 160)")
    add("--seeds", type=int, default=20, metavar="N", help="unseen seeds that confirm the result (default: 20)")
    add("--after", default="0", metavar="TIME", help="judge the state this long after the current stops")
    _add_cores(add)
    _add_json(add)


# The options of each command.


def _app(add: Add) -> None:
    _add_scenario(add, nargs="?", default="batista-feedback")
    add("--demo", action="store_true", help="give a talk in stops; it goes on by itself until a key is pressed")
    _add_screen(add)
    add("--version", action="version", version=f"burst-tui {__version__}")


def _presets(add: Add) -> None:
    """It has none."""


def _show(add: Add) -> None:
    _add_scenario(add)
    add("--graph", action="store_true", help="print the graph's clustering and path length instead")


def _run(add: Add) -> None:
    _add_scenario(add)
    _add_json(add)
    _add_output(add, "the traces, as .csv or .nc")
    add("--events", type=Path, metavar="FILE.csv", help="write the time of each neuron's every event")
    add("--check", action="store_true", help="repeat the run at half the step, and compare the measures")
    add("--seeds", type=int, default=1, metavar="N", help="compare the loop with its sham over so many seeds")
    _add_checkpoints(add)


def _sweep(add: Add) -> None:
    _add_scenario(add)
    add("--vary", action="append", required=True, metavar="KEY=START:STOP:COUNT|KEY=A,B,C", help="an axis")
    add("--seeds", type=int, default=1, metavar="N", help="seeds at each point (default: 1)")
    _add_output(add, "the measures, as .nc or .csv", required=True)
    _add_cores(add)


def _plot(add: Add) -> None:
    add("file", type=Path, metavar="FILE", help="a .nc or .csv result")
    add(
        "--measure",
        metavar="NAME",
        help="what a sweep shows, such as order or state (default: suppression, or a relay's error_index)",
    )
    add("--at", action="append", default=[], metavar="KEY=VALUE", help="fix one of a sweep's axes")
    add("--ascii", action="store_true", help="draw with ASCII alone")
    _add_output(add, "a .png, .svg or .pdf figure instead of drawing in the terminal")


def _reproduce(add: Add) -> None:
    add("paper", nargs="?", metavar="PAPER", help="batista, viana, reis or ratas (default: all)")
    add("figure", nargs="?", metavar="FIGURE", help="a figure's number (default: all)")
    add("--size", choices=("quick", "paper"), default="quick", help="default: quick")
    add("--list", action="store_true", help="list the figures and compute nothing")
    add("--out", type=Path, default=Path("reproduction"), metavar="FOLDER", help="default: reproduction")
    add("--force", action="store_true", help="replace files that exist")
    _add_cores(add)


def _resume(add: Add) -> None:
    add("file", nargs="?", type=Path, metavar="FILE", help="a checkpoint (default: the latest)")
    add("--list", action="store_true", help="list the checkpoints, newest first")
    add("--until", metavar="TIME", help="finish without a screen, at this time")
    _add_json(add)
    _add_output(add, "the traces, as .csv or .nc, and finish without a screen")
    _add_plugin(add)
    _add_screen(add)


def _tune(add: Add) -> None:
    _add_scenario(add)
    add("--controller", required=True, metavar="NAME", help="the controller to tune")
    _add_goal(add)
    _add_output(add, "the tuned scenario here (default: a new .toml file in this folder)")


def _compare(add: Add) -> None:
    _add_scenario(add)
    add("--controller", action="append", default=[], metavar="NAME", help="only this one; may be repeated")
    _add_goal(add)
    _add_output(add, "the table, as .nc or .csv")


def _completion(add: Add) -> None:
    add("shell", choices=("bash", "zsh", "fish"), help="your shell")


class Command(NamedTuple):
    purpose: str
    add_options: Callable[[Add], None]


# Each has a module of its name, with a function `main`.
COMMANDS = {
    "presets": Command("list the presets", _presets),
    "show": Command("print a complete scenario as commented TOML", _show),
    "run": Command("run a scenario without a screen, and sum it up", _run),
    "sweep": Command("map measures over a grid of settings", _sweep),
    "plot": Command("draw a saved run, sweep or comparison", _plot),
    "reproduce": Command("recompute the papers' figures and check their claims", _reproduce),
    "resume": Command("go on from a checkpoint", _resume),
    "tune": Command("find a controller's cheapest setting that meets the system's goal", _tune),
    "compare": Command("tune every controller with the same budget, and rank them", _compare),
    "completion": Command("print the script that makes Tab complete commands, presets and keys", _completion),
}


def parser_of(name: str) -> argparse.ArgumentParser:
    """The parser of one of the COMMANDS, or of the APP. It raises InputError for words that it does not take."""
    if name == APP:
        listing = "\n".join(f"  {word:<12}{command.purpose}" for word, command in COMMANDS.items())
        parser = _Parser(
            prog="burst-tui",
            usage="burst-tui [SCENARIO] [options]\n       burst-tui COMMAND ...",
            description=f"Watch neurons synchronise, and break the synchrony with a key.\n\ncommands:\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        _app(parser.add_argument)
    else:
        parser = _Parser(prog=f"burst-tui {name}", description=COMMANDS[name].purpose, allow_abbrev=False)
        COMMANDS[name].add_options(parser.add_argument)
    return parser
