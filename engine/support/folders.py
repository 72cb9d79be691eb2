"""Where the product keeps its own files, and where the presets are."""

import os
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
    return private / purpose if status.st_uid == os.getuid() and not status.st_mode & 0o077 else Path(wanted)


def cache() -> Path:
    return _usable(os.environ.get("BURST_TUI_CACHE") or platformdirs.user_cache_dir(NAME), "cache")


def _own(purpose: str, default: str) -> Path:
    return _usable(os.path.join(os.environ.get("BURST_TUI_HOME") or default, purpose), purpose)


def checkpoints() -> Path:
    return _own("checkpoints", platformdirs.user_state_dir(NAME))


def scenarios() -> Path:
    return _own("scenarios", platformdirs.user_data_dir(NAME))


def presets() -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    engine = Path(__file__).parents[1]
    return engine / "preset_files" if (engine / "preset_files").is_dir() else engine.parent / "presets"
