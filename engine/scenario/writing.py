"""A scenario as TOML that reads back as the same run."""

from __future__ import annotations

from pathlib import Path

from engine.readers.links import save_links
from engine.readers.text import plain
from engine.scenario.scenario import Scenario
from engine.support.params import Value
from engine.support.storage import unused, writing
from engine.support.units import in_hertz


def _literal(value: Value) -> str:
    import tomlkit

    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, str):
        value = "".join(plain(character) or " " for character in value)
    return str(tomlkit.item(value).as_string())


def _lines(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"""\n{escaped}"""'


def to_toml(scenario: Scenario) -> str:
    """Every key with its value, and a comment from its declaration."""
    lines = []
    for table, keys in scenario.schema.sections.items():
        entries = []
        for name, key in keys.items():
            param, value = scenario.params[key], scenario[key]
            if table == "about" and not value:
                continue
            if param.kind == "source":
                entries.append(f"{name} = {_lines(value)}")
                continue
            notes = ", ".join(note for note in (param.symbol, param.unit, in_hertz(value, param.unit)) if note)
            comment = f"{param.doc}{f' [{notes}]' if notes else ''}{f' ({param.allowed()})' if param.choices else ''}"
            setting = f"{name} = {_literal(value)}"
            entries.append(setting if table == "about" or not comment else f"{setting:<27} # {comment}")
        if entries:
            lines += ["", f"[{table}]", *entries] if table else entries
    for event in scenario.events:
        changes = ", ".join(f'"{key}" = {_literal(value)}' for key, value in event.set.items())
        lines += ["", "[[events]]", f"at = {_literal(event.at)}", f"set = {{ {changes} }}"]
    return "\n".join(lines) + "\n"


def save(scenario: Scenario, path: Path) -> None:
    """Write the file and, beside it, a graph that has no file of its own."""
    if scenario.graph is not None:
        beside = unused(path.with_suffix(".npz"))
        with writing(beside) as draft:
            save_links(scenario.graph, draft)
        key = "network.connectome" if scenario.regions else "network.file"
        scenario = scenario.with_values({key: beside.name, "network.rows": "targets"}, scenario.graph)
    with writing(path) as draft:
        draft.write_text(to_toml(scenario), encoding="utf-8")
