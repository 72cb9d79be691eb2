"""Where the product keeps its own files, and where the presets are."""

import os
import stat
import tempfile
from pathlib import Path

import platformdirs

NAME = "burst-tui"


def _writable(path: Path) -> bool:
    while not os.path.exists(path):
        path = path.parent
    return os.path.isdir(path) and os.access(path, os.W_OK | os.X_OK)


def _usable(wanted: str, purpose: str) -> Path:
    """The wanted folder or, under a read-only home, one in the temporary folder that is this user's alone."""
    if _writable(Path(wanted)):
        return Path(wanted)
    try:
        private = Path(tempfile.gettempdir()) / f"{NAME}-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except OSError:
        return Path(wanted)
    # The cache holds machine code, so a folder that someone else could write to is no use.
    is_open_to_others = status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    if status.st_uid != os.getuid() or is_open_to_others:
        return Path(wanted)
    return private / purpose


def cache() -> Path:
    return _usable(os.environ.get("BURST_TUI_CACHE") or platformdirs.user_cache_dir(NAME), "cache")


def _in_home(purpose: str, default: str) -> Path:
    return _usable(os.path.join(os.environ.get("BURST_TUI_HOME") or default, purpose), purpose)


def checkpoints() -> Path:
    return _in_home("checkpoints", platformdirs.user_state_dir(NAME))


def scenarios() -> Path:
    return _in_home("scenarios", platformdirs.user_data_dir(NAME))


def presets() -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    engine = Path(__file__).parents[1]
    if (engine / "preset_files").is_dir():
        return engine / "preset_files"
    return engine.parent / "presets"
