"""What building and installing the package do beyond pyproject.toml."""

import re
import runpy
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface


class SystemCheck(MetadataHookInterface):
    """Stops with one sentence on a system where pip would go on to a failed build of numba."""

    def update(self, metadata: dict[str, object]) -> None:
        if complaint := runpy.run_path(str(Path(self.root, "engine", "support", "systems.py")))["complaint"]():
            raise SystemExit(complaint)


class OnePackage(BuildHookInterface):
    """Puts the engine and the presets inside `burst_tui`, so that a user's own engine.py cannot hide them.

    The source names the engine only as `from engine...` and in strings that start with "engine.".
    """

    def initialize(self, version: str, build_data: dict[str, dict[str, str]]) -> None:
        self.copies = tempfile.TemporaryDirectory()
        if version == "editable":
            return
        root, included = Path(self.root), build_data["force_include"]
        included[str(root / "presets")] = "burst_tui/engine/preset_files"
        for folder, place in (("burst_tui", "burst_tui"), ("engine", "burst_tui/engine")):
            for path in (root / folder).rglob("*"):
                if path.suffix in (".py", ".tcss", ".typed"):
                    target = Path(place, path.relative_to(root / folder))
                    copy = Path(self.copies.name, target)
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    text = path.read_text(encoding="utf-8")
                    text = re.sub(r'(?m)(^ *from |")engine(?=\.| import)', r"\1burst_tui.engine", text)
                    copy.write_text(text, encoding="utf-8")
                    included[str(copy)] = str(target)

    def finalize(self, version: str, build_data: dict[str, dict[str, str]], artifact_path: str) -> None:
        self.copies.cleanup()
