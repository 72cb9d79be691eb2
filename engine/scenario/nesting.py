"""A guard for tomllib, whose time and memory grow with the square of the number of parts in a dotted key."""

import re

from engine.support.errors import InputError

MOST_PARTS = 16
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?+|'[^'\n]*+'?+)"""
_NEXT_PART = rf"(?:[ \t]*+\.[ \t]*+{_PART})"
# Text and comments are matched whole, so that the dots in them are not counted.
_TOKEN = "|".join(
    (
        r"#.*+",
        r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}',
        r"'''(?:[^']|'(?!''))*+'{0,5}",
        rf"{_PART}{_NEXT_PART}{{0,{MOST_PARTS - 1}}}+(?P<excess>{_NEXT_PART})?",
    )
)


def check_keys(text: str) -> None:
    """Refuse TOML that has a key of more parts than any setting could have."""
    for token in re.finditer(_TOKEN, text):
        if token["excess"]:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"line {line} has a key of over {MOST_PARTS} dotted parts, which no setting has.")
