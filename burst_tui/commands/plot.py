"""`burst-tui plot`: a saved result, drawn in the terminal or as a figure."""

from __future__ import annotations

from argparse import Namespace

import xarray as xr

from burst_tui.drawing.glyphs import Glyphs, glyphs_for
from burst_tui.figures import paper_style, publication
from burst_tui.figures.slices import reduced, with_axes_in_hertz
from engine.results.contents import outcome_in
from engine.results.reading import open_result
from engine.scenario.parsing import parse_setting
from engine.support.storage import check_output, writing


def main(options: Namespace) -> None:
    if options.out:
        check_output(options.out, paper_style.SUFFIXES, options.force)
    dataset = open_result(options.file)
    measure = options.measure or outcome_in(dataset).effect
    if measure == "pattern":  # It is drawn with the state.
        measure = "state"
    if dataset.attrs["kind"] == "sweep":
        fixed = dict(map(parse_setting, options.at))
        dataset = with_axes_in_hertz(reduced(dataset, fixed, measure))
    if options.out:
        with writing(options.out, options.force) as draft:
            publication.save(dataset, draft, measure)
        print(f"Wrote {options.out}.")
    else:
        _draw_in_terminal(dataset, measure, glyphs_for(options.ascii, blocks=False))


def _draw_in_terminal(dataset: xr.Dataset, measure: str, glyphs: Glyphs) -> None:
    from burst_tui.figures import ranking, terminal

    kind = dataset.attrs["kind"]
    if kind == "sweep":
        terminal.draw_sweep(dataset, measure, glyphs)
    elif kind == "run":
        terminal.draw_run(dataset, glyphs)
    else:
        ranking.draw_comparison(dataset, glyphs, fit=True)
