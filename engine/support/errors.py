"""The failures that a user is told about in one message."""

from collections.abc import Iterable

_MOST_LISTED = 12


class InputError(ValueError):
    """A scenario, file or option that cannot be used. The message names the cause."""


class StepTooLong(InputError):
    """No allowed number of substeps would make a step stable."""


class Diverged(ArithmeticError):
    """The state stopped being finite. The message gives the time and what to try."""


class ControllerFailed(Diverged):
    """A user's controller stopped working. Unlike a divergence, this ends a sweep: the fault is in its code."""


class WorkerLost(Diverged):
    """A worker's process ended without an answer, so the work has failed."""


def how_to_add(extra: str) -> str:
    """A sentence on installing one of the package's extras."""
    return f'In the checkout, run pipx install --force ".[{extra}]", or pip install ".[{extra}]" if you used pip.'


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to a mistyped one, or else lists them."""
    import difflib

    words = list(known)
    near = difflib.get_close_matches(word.lower(), words, n=1, cutoff=0.6)
    if not near:  # It may be a key without its table.
        near = [each for each in words if each.endswith("." + word)]
    if near:
        return f"Did you mean {near[0]}?"
    listed = words[:_MOST_LISTED]
    if len(words) > _MOST_LISTED:
        listed.append("...")
    return f"Choose from: {', '.join(listed)}."
