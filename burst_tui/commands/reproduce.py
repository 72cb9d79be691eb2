"""The command `reproduce`: a picture of each figure, and the table of their claims."""

from __future__ import annotations

import contextlib
import shutil
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from burst_tui.commands.options import executor_from
from burst_tui.commands.output import say
from burst_tui.commands.progress_display import progress
from burst_tui.figures.paper_style import require_matplotlib
from burst_tui.figures.recipe_panels import save_recipe
from engine.reproduce import tables
from engine.reproduce.catalogue import Entry, select
from engine.reproduce.computing import count_runs, results
from engine.reproduce.recipes import load
from engine.reproduce.spreads import spread_in
from engine.reproduce.verdicts import Finding, judge
from engine.results.tables import write_csv
from engine.support.errors import InputError
from engine.support.storage import check_output, writing


class _Outputs:
    """The files of one command. Until it ends, `partial` holds its runs, and a mark for each file that it wrote."""

    def __init__(self, folder: Path, name: str, paths: list[Path], force: bool) -> None:
        self.partial = folder / f"{name}.partial"
        self._force = force
        self._make(folder)
        for path in paths:
            check_output(path, (path.suffix,), self._may_replace(path))
        if self.partial.is_dir():
            say(f"Continuing with the runs in {self.partial}.")
        self._make(self.partial)

    @staticmethod
    def _make(folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {folder}: {error.strerror or error}.") from error

    def _mark(self, path: Path) -> Path:
        return self.partial / f"{path.name}.written"

    def _may_replace(self, path: Path) -> bool:
        return self._force or self._mark(path).exists()

    @contextlib.contextmanager
    def writing(self, path: Path) -> Iterator[Path]:
        with writing(path, self._may_replace(path)) as draft:
            yield draft
            if self._force or not path.exists():
                self._mark(path).touch()


def _table_name(options: Namespace, first: Entry) -> str:
    """Each selection has a table of its own, so that several can share a folder."""
    if options.figure:
        return f"claims-{first.name}"
    if options.paper:
        return f"claims-{first.paper}"
    return "claims"


def main(options: Namespace) -> int:
    entries = select(options.paper, options.figure)
    if options.list:
        for entry in entries:
            print(f"{entry.paper:<8}{entry.number:>2}  {entry.title}")
        return 0
    require_matplotlib()
    recipes = [load(entry, options.size) for entry in entries]
    pictures = {entry: options.out / f"{entry.name}.png" for entry in entries}
    table = options.out / f"{_table_name(options, entries[0])}.md"
    sheet = table.with_suffix(".csv")
    runs = count_runs(recipes)
    findings: list[Finding] = []
    with executor_from(options) as executor:
        paths = [*pictures.values(), table, sheet]
        outputs = _Outputs(options.out, f"{table.stem}.{options.size}", paths, options.force)
        try:
            with progress("reproducing", runs) as advance:
                say(f"Figures: {len(recipes)}. Runs: {runs:,}.")
                for recipe, scope in results(recipes, executor, outputs.partial, advance):
                    path = pictures[recipe.entry]
                    with outputs.writing(path) as draft:
                        save_recipe(recipe, scope, draft)
                    judged = [judge(recipe, claim, partial(spread_in, scope)) for claim in recipe.claims]
                    findings += judged
                    with outputs.writing(table) as draft:  # the tables grow with each figure
                        draft.write_text(tables.markdown(findings, options.size), encoding="utf-8")
                    with outputs.writing(sheet) as draft:
                        write_csv(draft, tables.HEADER, map(tables.csv_row, findings))
                    print(f"{path}  {tables.tally(judged)}", flush=True)
        except KeyboardInterrupt:
            say(f"Stopped. The finished figures and their claims are in {options.out}. The same command continues.")
            return 130
    shutil.rmtree(outputs.partial, ignore_errors=True)
    print(f"Claims: {len(findings)} ({tables.tally(findings)}). The table is {table}.")
    return 0
