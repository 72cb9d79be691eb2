"""Compute the papers' claims at the paper size, and write their table. After a stop, the same command continues."""

from __future__ import annotations

import argparse
import shutil
import sys
import time
from collections.abc import Sequence

from benchmarks.claims import pages
from benchmarks.claims.measuring import Measurer
from benchmarks.claims.store import Store
from engine.reproduce.catalogue import select
from engine.reproduce.recipes import Recipe, load
from engine.reproduce.tables import tally
from engine.reproduce.verdicts import judge
from engine.support.errors import InputError
from engine.sweep.executors import Executor

RUNS = pages.ROOT / "build/claims"


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.claims", description=__doc__)
    parser.add_argument("paper", nargs="?", help="compute only this paper (default: all)")
    parser.add_argument("figure", nargs="?", help="and only this figure")
    parser.add_argument("--missing", action="store_true", help="keep the values that older code computed")
    parser.add_argument("--workers", type=int, help="threads (default: all cores)")
    return parser.parse_args()


def _compute(recipes: Sequence[Recipe], options: argparse.Namespace) -> None:
    chosen = select(options.paper, options.figure)
    RUNS.mkdir(parents=True, exist_ok=True)
    with Executor(options.workers) as executor:
        measurer = Measurer(Store(pages.VALUES), recipes, executor, RUNS, keep_older=options.missing)
        for recipe in recipes:
            if recipe.entry in chosen:
                start = time.process_time()
                findings = [judge(recipe, claim, measurer.measure) for claim in recipe.claims]
                seconds = time.process_time() - start
                print(f"{recipe.entry.name:<11}{seconds:5.0f} s of CPU  {tally(findings)}", flush=True)


def _publish(recipes: Sequence[Recipe]) -> None:
    store = Store(pages.VALUES)
    findings = [judge(recipe, claim, store.look_up) for recipe in recipes for claim in recipe.claims]
    for path, text in pages.rendered(findings).items():
        path.write_text(text, encoding="utf-8")
    store.drop_unasked()
    print(f"Claims: {len(findings)} ({tally(findings)}).")


def main() -> int:
    options = _options()
    try:
        recipes = [load(entry, "paper") for entry in select()]
        _compute(recipes, options)
        _publish(recipes)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The same command continues, and --missing writes the table as it stands.", file=sys.stderr)
        return 130
    if not options.paper and not options.missing:
        shutil.rmtree(RUNS)
    return 0


if __name__ == "__main__":
    sys.exit(main())
