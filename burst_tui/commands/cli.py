"""The entry point of the command line. A command's module loads only when it is called."""

from __future__ import annotations

import atexit
import contextlib
import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from burst_tui.commands import statuses
from burst_tui.commands.grammar import APP, COMMANDS, parser_of
from burst_tui.commands.output import StandardOutput, say
from engine.support import systems
from engine.support.errors import Diverged, InputError, suggest


def _refuse_mistyped_command(word: str) -> None:
    advice = suggest(word, COMMANDS)
    is_near_a_command = word.isalpha() and advice.startswith("Did you mean")
    if is_near_a_command and not os.path.exists(word):
        from engine.scenario.presets import saved_paths

        if word not in saved_paths():
            raise InputError(f"There is no command or scenario called {word}. {advice}")


def _dispatch(words: list[str]) -> int:
    if complaint := systems.complaint():
        raise InputError(complaint)
    command = APP
    if words and words[0] in COMMANDS:
        command = words.pop(0)
    elif words:
        _refuse_mistyped_command(words[0])
    output = StandardOutput(sys.stdout)
    with contextlib.redirect_stdout(output):  # type: ignore[type-var]
        try:
            options = parser_of(command).parse_args(words)
            module = importlib.import_module(f"burst_tui.commands.{command}")
            return int(module.main(options) or statuses.SUCCESS)
        finally:
            output.flush()


def main(arguments: Sequence[str] | None = None) -> int:
    """Carry a command out, and give its exit status. The arguments are by default those of the process."""
    if "_ARGCOMPLETE" in os.environ:
        from burst_tui.commands.completion import answer

        answer(os.environ.get("COMP_LINE", ""))
    if arguments is None:
        arguments = sys.argv[1:]
        # Nothing here gains from the threads of NumPy's linear algebra, which spin on every core when it is imported.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        atexit.register(gc.freeze)  # The last collection of garbage would only delay the exit.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        return _dispatch(list(arguments))
    except Diverged as error:
        say(f"burst-tui: {error}")
        return statuses.FAILED
    except InputError as error:
        say(f"burst-tui: {error}")
        return statuses.USER_ERROR
    except MemoryError:
        say("burst-tui: out of memory. Try a smaller network, a shorter run or a larger `sample`.")
        return statuses.USER_ERROR
    except KeyboardInterrupt:
        return statuses.after_signal(signal.SIGINT)
    except BrokenPipeError:
        return statuses.BROKEN_PIPE
