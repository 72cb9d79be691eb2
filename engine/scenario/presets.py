"""The scenarios that come with the product and those that the user saved. Listing them loads no numerical library."""

import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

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
SCENARIO_KEYS = {"format", "base", "title", "model", "network", "populations", "control", "events"}
MOST_LISTED = 200  # files of a folder
INHERITED = ("paper", "controllers")  # what [about] takes from a base


@dataclass(frozen=True)
class Entry:
    """One scenario of the catalogue. Its `group` is its paper, or `SAVED`."""

    name: str
    group: str
    path: Path
    title: str
    about: dict[str, str]


def preset_paths() -> dict[str, Path]:
    """Each preset's file by its name, paper by paper."""
    paths = {}
    for paper in PAPERS:
        for path in sorted((folders.presets() / paper).glob("*.toml"), key=lambda path: path.stem):
            paths[path.stem] = path
    return paths


def saved_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(folders.scenarios().glob("*.toml"))}


def _document(path: Path) -> dict[str, Any]:
    """A file's TOML. A broken file is still listed, so it gets a title that says so."""
    try:
        text = read_text(path, limits.SCENARIO_BYTES)
        check_keys(text)
        return tomllib.loads(text)
    except (InputError, ValueError, RecursionError):
        return {"title": "(cannot be read)"}


def _about(document: dict[str, Any]) -> dict[str, str]:
    """The table [about], with what it inherits from the base."""
    about = {}
    base = document.get("base")
    if isinstance(base, str) and (base_path := preset_paths().get(base)):
        about = {key: text for key, text in _about(_document(base_path)).items() if key in INHERITED}
    if isinstance(document.get("about"), dict):
        about |= {key: plain(str(text)) for key, text in document["about"].items()}
    return about


def _entry(path: Path, group: str) -> Entry:
    document = _document(path)
    title = plain(str(document.get("title", "")))
    return Entry(plain(path.stem), group, path, title, _about(document))


def entries_in(folder: Path) -> list[Entry]:
    """A folder's files of equations, and those of its TOML files that have a key of a scenario."""
    group = "This folder" if folder == Path() else plain(str(folder))
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix in (".toml", ".ode") and path.is_file())
    except (OSError, ValueError):
        return []
    entries = []
    for path in paths[:MOST_LISTED]:
        if path.suffix == ".ode":
            entries.append(Entry(plain(path.name), group, path, "a neuron's equations", {}))
        elif _document(path).keys() & SCENARIO_KEYS:
            entries.append(replace(_entry(path, group), name=plain(path.name)))
    return entries


def catalogue() -> list[Entry]:
    built_in = [_entry(path, PAPERS[path.parent.name]) for path in preset_paths().values()]
    return built_in + [_entry(path, SAVED) for path in saved_paths().values()]
