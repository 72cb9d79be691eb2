"""This checkout and the latest release, each with a cache of its own, for processes that take turns."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

RELEASE = "29df174"
CHECKOUT = Path(__file__).parents[1]


@dataclass(frozen=True)
class Tree:
    """A copy of the source, with a folder of its own for compiled kernels and results."""

    source: Path
    scratch: Path

    def environment(self, cache: str = "warm") -> dict[str, str]:
        """With these variables, Python imports this source from any working folder."""
        folders = {"PYTHONPATH": self.source, "BURST_TUI_CACHE": self.scratch / cache, "BURST_TUI_HOME": self.scratch}
        return {name: str(folder) for name, folder in folders.items()} | {"PYTHONSAFEPATH": "1"}

    def python(self, *words: str, cache: str = "warm") -> str:
        environment = os.environ | self.environment(cache)
        done = subprocess.run(
            [sys.executable, *words], cwd=self.scratch, env=environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        return done.stdout


@contextlib.contextmanager
def both_trees() -> Iterator[tuple[Tree, Tree]]:
    """The release, and this checkout. Both have their bytecode, as an installed copy has."""
    with tempfile.TemporaryDirectory() as folder:
        source, theirs, ours = (Path(folder, name) for name in ("source", "theirs", "ours"))
        for each in (source, theirs, ours):
            each.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CHECKOUT)
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
        trees = Tree(source, theirs), Tree(CHECKOUT, ours)
        for tree in trees:
            tree.python("-m", "compileall", "-q", str(tree.source / "engine"), str(tree.source / "burst_tui"))
        yield trees
