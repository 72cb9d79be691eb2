"""The systems that the product runs on. The build reads this file alone, so it uses only the standard library."""

import os
import platform
import sys
from importlib.util import find_spec

GLIBC = (2, 28)
NEEDED = "burst-tui needs Linux with glibc 2.28 or later (on Windows, use WSL 2) or a Mac with Apple silicon"


def _without_wheels() -> str:
    """This system's name, if numba and the other compiled libraries publish no wheels for it."""
    if sys.platform == "darwin":
        if platform.machine() == "arm64":
            return ""
        return "an Intel Mac, or an Intel build of Python"
    if sys.platform != "linux":
        return platform.system()
    library, version = platform.libc_ver()
    if library != "glibc":
        return "Linux without glibc"
    if tuple(map(int, version.split(".")[:2])) < GLIBC:
        return f"Linux with glibc {version}"
    return ""


def complaint() -> str:
    """One sentence if the product cannot work here. A numba from elsewhere will do, except on Windows."""
    if sys.platform == "win32":
        return f"{NEEDED}, and this is Windows."
    if find_spec("numba") or os.environ.get("BURST_TUI_ANY_SYSTEM"):
        return ""
    if system := _without_wheels():
        return f"{NEEDED}, and this is {system}."
    return ""


if __name__ == "__main__":
    sys.exit(complaint() or 0)
