"""Our CSV files read back, also after a spreadsheet has saved them again."""

from __future__ import annotations

import io
import re
from pathlib import Path

import pandas as pd
import xarray as xr

from engine.readers.text import quoted, read_text
from engine.scenario.schema import TOP
from engine.simulation.outcomes import COLUMNS, NUMBERS, WORDS
from engine.support import limits
from engine.support.errors import InputError
from engine.sweep.points import STATUS_NAMES

POOLED = [f"{name}_{part}" for name in NUMBERS for part in ("mean", "std")]
SHARED = ("outcome", "target", "after", "local")  # the same in every row; a NetCDF file has them as attributes
OF_A_POPULATION = re.compile(r"(rate|order|coherence|field)_\w+")
NEEDED = {
    "run": ("time", "mean_field", "order", "control"),
    "comparison": ("controller", "seed", "met", "settings", *list(NUMBERS)[: list(NUMBERS).index("coherence")]),
    "sweep": ("seed", "status", "order_mean"),
}


def _table(path: Path) -> tuple[str, pd.DataFrame]:
    """The kind of result, and its cells by line number. Lines above the header are passed over."""
    text = read_text(path, 8 * limits.FILE_BYTES).replace("\u2212", "-")
    for above, header in enumerate(text.split("\n", 20)[:20]):
        names = set(re.findall(r"\w+", header.lower()))
        if kind := next((kind for kind, needed in NEEDED.items() if names.issuperset(needed)), None):
            separator = max(",;\t|", key=header.count)
            decimal = "," if separator != "," and re.search(r"\d,\d", text) else "."
            options = {"skiprows": above, "skipinitialspace": True, "skip_blank_lines": False}
            table = pd.read_csv(io.StringIO(text), sep=separator, decimal=decimal, **options)
            table.index += above + 2
            table = table.replace(r"^\s*$", None, regex=True).dropna(how="all")
            if table.empty:
                raise InputError(f"{path} has a header and no rows.")
            return kind, table.rename(columns=lambda name: name.strip().lower())
    raise InputError(f"{path} is not a result of burst-tui: it lacks the columns of a trace, a sweep or a comparison.")


def _refuse(path: Path, column: pd.Series, wrong: pd.Series, wanted: str) -> None:
    if wrong.any():
        line = wrong.idxmax()
        raise InputError(f"{path}, line {line}: {column.name} is {quoted(str(column[line]))}, not {wanted}.")


def _numbers(path: Path, column: pd.Series) -> pd.Series:
    values = pd.to_numeric(column, errors="coerce")
    _refuse(path, column, values.isna() & column.notna(), "a plain number")
    return values.astype(float)


def _coordinate(path: Path, column: pd.Series) -> pd.Series:
    """All numbers or all words: a damaged number must not become a category."""
    _refuse(path, column, column.isna(), "a value")
    if column.dtype.kind in "bi" or column.astype(str).str.match(r"[A-Za-z_/\[]").all():
        return column
    values = _numbers(path, column)
    _refuse(path, column, values.abs() == float("inf"), "finite")
    return values


def read_csv(path: Path) -> xr.Dataset:
    kind, table = _table(path)
    keys = [name for name in table if "." in name or name in {each.name for each in TOP} - {"seed"}]
    index = {"run": ["time"], "comparison": ["controller", "seed"], "sweep": [*keys, "seed"]}[kind]
    of_populations = [name for name in table if OF_A_POPULATION.fullmatch(name)]
    known = (*COLUMNS, *of_populations) if kind == "run" else (*NUMBERS, *POOLED, *of_populations)
    columns = {name: _coordinate(path, table[name]) for name in index}
    columns |= {name: _numbers(path, table[name]) for name in known if name in table and name not in index}
    columns |= {name: table[name].astype(object).fillna("").astype(str).str.strip() for name in WORDS if name in table}
    if kind == "sweep":
        columns["status"] = table["status"].str.strip().str.lower().map({v: k for k, v in STATUS_NAMES.items()})
    values = pd.DataFrame(columns)
    _refuse(path, table[index[0]], values.duplicated(index), "new: the row repeats an earlier one")
    attributes = {"kind": kind} | {name: table[name].iloc[0] for name in SHARED if name in table}
    dataset = values.set_index(index).to_xarray().assign_attrs(attributes)
    if kind == "comparison":
        own = [name for name in ("met", "settings", "success", "rank") if name in table]
        ranked = table.drop_duplicates("controller").set_index("controller")[own].to_xarray()
        return dataset.sel(controller=ranked["controller"]).merge(ranked).assign_attrs(attributes)
    if kind == "sweep":
        pooled = {
            name: dataset[name].max("seed")
            for name in known
            if name.endswith(("_mean", "_std")) and name in dataset and name not in NUMBERS
        }
        return dataset.assign(pooled).assign_attrs(axes=" ".join(keys))
    return dataset
