"""The scenarios that come with the product and those that the user saved. Listing them loads no numerical library."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from engine.readers.text import plain, read_text
from engine.scenario.nesting import check_keys
from engine.support import folders, limits
from engine.support.errors import InputError

DEFAULT = "batista-feedback"
PAPERS = {
    "batista": "Batista et al. 2013",
    "viana": "Viana et al. 2012",
    "reis": "Reis et al. 2021",
    "ratas": "Ratas and Pyragas 2014",
    "beyond": "Beyond the papers",
    "circuits": "Circuits",
    "equations": "Neurons from XPPAUT files",
}
SAVED = "Your scenarios"
INHERITED = ("paper", "controllers")  # what [about] takes from a base


@dataclass(frozen=True)
class Entry:
    name: str
    group: str
    path: Path
    title: str
    about: dict[str, str]


def preset_paths() -> dict[str, Path]:
    found = [sorted((folders.presets() / paper).glob("*.toml"), key=lambda path: path.stem) for paper in PAPERS]
    return {path.stem: path for paths in found for path in paths}


def saved_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(folders.scenarios().glob("*.toml"))}


def _entry(path: Path, group: str) -> Entry:
    try:
        text = read_text(path, limits.SCENARIO_BYTES)
        check_keys(text)
        document = tomllib.loads(text)
    except (InputError, ValueError, RecursionError):
        document = {"title": "(cannot be read)"}
    about = document.get("about")
    base = preset_paths().get(document["base"]) if isinstance(document.get("base"), str) else None
    inherited = {key: text for key, text in _entry(base, group).about.items() if key in INHERITED} if base else {}
    texts = {key: plain(str(text)) for key, text in about.items()} if isinstance(about, dict) else {}
    return Entry(plain(path.stem), group, path, plain(str(document.get("title", ""))), inherited | texts)


def catalogue() -> list[Entry]:
    built_in = [_entry(path, PAPERS[path.parent.name]) for path in preset_paths().values()]
    return built_in + [_entry(path, SAVED) for path in saved_paths().values()]
