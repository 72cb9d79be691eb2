"""Stops an installation with one sentence on a system where pip would go on to a failed build of numba."""

import runpy
from pathlib import Path

from hatchling.metadata.plugin.interface import MetadataHookInterface


class SystemCheck(MetadataHookInterface):
    def update(self, metadata: dict[str, object]) -> None:
        if complaint := runpy.run_path(str(Path(self.root, "engine", "systems.py")))["complaint"]():
            raise SystemExit(complaint)
