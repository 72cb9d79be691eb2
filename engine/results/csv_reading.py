"""Our CSV files read back, also after a spreadsheet has saved them again."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import xarray as xr

from engine.readers.text import quoted, read_text
from engine.results.layout import CONTROLLER_COLUMNS, CONTROLLER_WORDS, GOAL_COLUMNS, NEEDED, POOLINGS, pooled_names
from engine.scenario.schema import TOP
from engine.simulation.judging.outcomes import COLUMNS, NUMBERS, WORDS
from engine.support import limits
from engine.support.errors import InputError
from engine.sweep.points import STATUS_NAMES

HEADER_WITHIN = 20  # lines
SEPARATORS = ",;\t|"
TYPOGRAPHIC_MINUS = "\u2212"
OF_A_POPULATION = re.compile(r"(rate|order|coherence|field)_\w+")
STARTS_AS_A_WORD = r"[A-Za-z_/\[]"  # a choice, a path or a list


class _Cells:
    """The cells of a file by column and line number. Each way of reading a column names the line of a wrong cell."""

    def __init__(self, path: Path) -> None:
        self.path = path
        text = read_text(path, 8 * limits.FILE_BYTES).replace(TYPOGRAPHIC_MINUS, "-")
        self.kind, lines_above, header = self._find_header(text)
        separator = max(SEPARATORS, key=header.count)
        has_decimal_commas = separator != "," and re.search(r"\d,\d", text)
        frame = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            decimal="," if has_decimal_commas else ".",
            skiprows=lines_above,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
        frame.index += lines_above + 2  # Lines are counted from 1, and the header is one.
        frame = frame.replace(r"^\s*$", None, regex=True).dropna(how="all")
        if frame.empty:
            raise InputError(f"{path} has a header and no rows.")
        self.frame = frame.rename(columns=lambda name: name.strip().lower())

    def _find_header(self, text: str) -> tuple[str, int, str]:
        """The kind of result, the number of lines above its header, and the header."""
        for lines_above, line in enumerate(text.split("\n", HEADER_WITHIN)[:HEADER_WITHIN]):
            names = set(re.findall(r"\w+", line.lower()))
            for kind, needed in NEEDED.items():
                if names.issuperset(needed):
                    return kind, lines_above, line
        raise InputError(
            f"{self.path} is not a result of burst-tui: it lacks the columns of a trace, a sweep or a comparison."
        )

    def present(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if name in self.frame]

    def _refuse(self, name: str, is_wrong: pd.Series, wanted: str) -> None:
        if is_wrong.any():
            line = is_wrong.idxmax()
            raise InputError(
                f"{self.path}, line {line}: {name} is {quoted(str(self.frame[name][line]))}, not {wanted}."
            )

    def numbers(self, name: str) -> pd.Series:
        column = self.frame[name]
        values = pd.to_numeric(column, errors="coerce")
        self._refuse(name, values.isna() & column.notna(), "a plain number")
        return values.astype(float)

    def words(self, name: str) -> pd.Series:
        return self.frame[name].astype(object).fillna("").astype(str).str.strip()

    def coordinate(self, name: str) -> pd.Series:
        """All numbers or all words: a damaged number must not become a category."""
        column = self.frame[name]
        self._refuse(name, column.isna(), "a value")
        if column.dtype.kind in "bi" or column.astype(str).str.match(STARTS_AS_A_WORD).all():
            return column
        values = self.numbers(name)
        self._refuse(name, values.abs() == float("inf"), "finite")
        return values

    def as_dataset(self, coordinates: list[str], numbers: Iterable[str], **further: pd.Series) -> xr.Dataset:
        """The `numbers` that are present, those of any populations, the words and `further` columns."""
        of_populations = filter(OF_A_POPULATION.fullmatch, self.frame)
        columns = {name: self.coordinate(name) for name in coordinates}
        for name in self.present([*numbers, *of_populations]):
            if name not in columns:
                columns[name] = self.numbers(name)
        for name in self.present(WORDS):
            columns[name] = self.words(name)
        rows = pd.DataFrame(columns | further)
        self._refuse(coordinates[0], rows.duplicated(coordinates), "new: the row repeats an earlier one")
        return rows.set_index(coordinates).to_xarray()


def _run(cells: _Cells) -> xr.Dataset:
    return cells.as_dataset(["time"], COLUMNS)


def _sweep(cells: _Cells) -> xr.Dataset:
    top_keys = {each.name for each in TOP} - {"seed"}
    axes = [name for name in cells.frame if "." in name or name in top_keys]
    codes = {word: code for code, word in STATUS_NAMES.items()}
    status = cells.frame["status"].str.strip().str.lower().map(codes)
    dataset = cells.as_dataset([*axes, "seed"], [*NUMBERS, *pooled_names(list(NUMBERS))], status=status)
    endings = tuple(f"_{pooling}" for pooling in POOLINGS)
    for name in list(map(str, dataset)):
        if name.endswith(endings) and name not in NUMBERS:
            dataset[name] = dataset[name].max("seed")  # Every row of a point repeats it.
    return dataset.assign_attrs(axes=" ".join(axes))


def _comparison(cells: _Cells) -> xr.Dataset:
    dataset = cells.as_dataset(["controller", "seed"], NUMBERS)
    words = {name: cells.words(name) for name in cells.present(CONTROLLER_WORDS)}
    first_rows = cells.frame.assign(**words).drop_duplicates("controller").set_index("controller")
    ranked = first_rows[cells.present(CONTROLLER_COLUMNS)].to_xarray()
    return dataset.sel(controller=ranked["controller"]).merge(ranked)


def read_csv(path: Path) -> xr.Dataset:
    """The dataset that the same result has as NetCDF, as far as a table holds that. It has no units."""
    cells = _Cells(path)
    readers = {"run": _run, "sweep": _sweep, "comparison": _comparison}
    goal = {name: cells.frame[name].iloc[0] for name in cells.present(GOAL_COLUMNS)}
    return readers[cells.kind](cells).assign_attrs(goal, kind=cells.kind)
