from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from burst_tui.commands.common import executor_from, progress, say
from burst_tui.figures.paper_style import require_matplotlib
from burst_tui.figures.recipe_panels import save_recipe
from engine.reproduce import verdicts
from engine.reproduce.computing import count_runs, results
from engine.reproduce.recipes import Entry, load, select
from engine.results.tables import write_csv
from engine.support.errors import InputError
from engine.support.storage import check_output, writing


def _check_folder(folder: Path, paths: list[Path], force: bool) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror or error}.") from error
    for path in paths:
        check_output(path, (path.suffix,), force)


def _table_name(options: Namespace, first: Entry) -> str:
    """Each selection has a table of its own, so that several can share a folder."""
    return "claims" + (f"-{first.name}" if options.figure else f"-{first.paper}" if options.paper else "")


def main(options: Namespace) -> int:
    entries = select(options.paper, options.figure)
    if options.list:
        for entry in entries:
            print(f"{entry.paper:<8}{entry.number:>2}  {entry.title}")
        return 0
    require_matplotlib()
    recipes = [load(entry, options.size) for entry in entries]
    pictures = {entry: options.out / f"{entry.name}.png" for entry in entries}
    table, sheet = (options.out / f"{_table_name(options, entries[0])}{suffix}" for suffix in (".md", ".csv"))
    findings: list[verdicts.Finding] = []
    with executor_from(options) as executor:
        _check_folder(options.out, [*pictures.values(), table, sheet], options.force)
        try:
            with progress("reproducing", runs := count_runs(recipes)) as advance:
                say(f"Figures: {len(recipes)}. Runs: {runs:,}.")
                for recipe, scope in results(recipes, executor, advance):
                    path = pictures[recipe.entry]
                    with writing(path, options.force) as draft:
                        save_recipe(recipe, scope, draft)
                    judged = [verdicts.judge(recipe, claim, scope) for claim in recipe.claims]
                    findings += judged
                    ours = options.force or recipe is not recipes[0]  # the tables grow with each figure
                    with writing(table, ours) as draft:
                        draft.write_text(verdicts.markdown(findings, options.size), encoding="utf-8")
                    with writing(sheet, ours) as draft:
                        write_csv(draft, verdicts.HEADER, (each.row() for each in findings))
                    print(f"{path}  {verdicts.tally(judged)}", flush=True)
        except KeyboardInterrupt:
            say(f"Stopped. The finished figures and their claims are in {options.out}.")
            return 130
    print(f"Claims: {len(findings)} ({verdicts.tally(findings)}). The table is {table}.")
    return 0
