from __future__ import annotations

from argparse import Namespace

from burst_tui.drawing.glyphs import glyphs_for
from burst_tui.figures.slices import reduced, with_axes_in_hertz
from engine.results.opening import open_result, outcome_in
from engine.scenario.parsing import parse_setting
from engine.support.storage import check_output, writing


def main(options: Namespace) -> None:
    if options.out:
        check_output(options.out, (".png", ".svg", ".pdf"), options.force)
    dataset = open_result(options.file)
    kind = dataset.attrs["kind"]
    options.measure = options.measure or outcome_in(dataset).effect
    if options.measure == "pattern":  # It is drawn with the state.
        options.measure = "state"
    if kind == "sweep":
        dataset = reduced(dataset, dict(map(parse_setting, options.at)), options.measure)
        dataset = with_axes_in_hertz(dataset)
    if options.out:
        from burst_tui.figures.publication import save

        with writing(options.out, options.force) as draft:
            save(dataset, draft, options.measure)
        print(f"Wrote {options.out}.")
        return
    from burst_tui.figures import terminal

    glyphs = glyphs_for(options.ascii, False)
    if kind == "sweep":
        terminal.draw_sweep(dataset, options.measure, glyphs)
    elif kind == "run":
        terminal.draw_run(dataset, glyphs)
    else:
        terminal.draw_comparison(dataset, glyphs, fit=True)
