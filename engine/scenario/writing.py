"""A scenario as TOML that reads back as the same run."""

from __future__ import annotations

from pathlib import Path

from engine.readers.conversions import save_links
from engine.readers.text import plain
from engine.scenario.scenario import Scenario
from engine.support.params import Param, Value
from engine.support.storage import unused, writing
from engine.support.units import in_hertz


def _literal(value: Value) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        value = int(value)
    if not isinstance(value, str):
        return repr(value).lower()
    import tomlkit

    text = "".join(plain(character) or " " for character in value)
    return str(tomlkit.item(text).as_string())


def _multiline_literal(text: str) -> str:
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"""\n{escaped}"""'


def _comment(param: Param, value: Value) -> str:
    comment = param.doc
    notes = [note for note in (param.symbol, param.unit, in_hertz(value, param.unit)) if note]
    if notes:
        comment += f" [{', '.join(notes)}]"
    if param.choices:
        comment += f" ({param.allowed()})"
    return comment


def _table_lines(scenario: Scenario, table: str) -> list[str]:
    """One line for each key. The table [about] has no comments, and leaves out its empty texts."""
    lines = []
    for name, key in scenario.schema.sections[table].items():
        param = scenario.params[key]
        value = scenario[key]
        if table == "about" and not value:
            continue
        if param.kind == "source":
            lines.append(f"{name} = {_multiline_literal(value)}")
            continue
        line = f"{name} = {_literal(value)}"
        comment = _comment(param, value)
        if comment and table != "about":
            line = f"{line:<27} # {comment}"
        lines.append(line)
    return lines


def to_toml(scenario: Scenario) -> str:
    """Every key with its value, and a comment from its declaration."""
    lines = []
    for table in scenario.schema.sections:
        entries = _table_lines(scenario, table)
        if entries and table:
            lines += ["", f"[{table}]"]
        lines += entries
    for event in scenario.events:
        changes = ", ".join(f'"{key}" = {_literal(value)}' for key, value in event.set.items())
        lines += ["", "[[events]]", f"at = {_literal(event.at)}", f"set = {{ {changes} }}"]
    return "\n".join(lines) + "\n"


def save(scenario: Scenario, path: Path) -> None:
    """Write the file and, beside it, each graph that has no file of its own. Raises InputError if that fails."""
    for name, graph in scenario.graphs.items():
        beside = unused(path.with_suffix(".npz"))
        with writing(beside) as draft:
            save_links(graph, draft)
        keys = scenario.projections[name].pattern_keys
        file_key = keys.get("connectome") or keys["file"]
        scenario = scenario.with_values({file_key: beside.name, keys["rows"]: "targets"}, {name: graph})
    with writing(path) as draft:
        draft.write_text(to_toml(scenario), encoding="utf-8")
