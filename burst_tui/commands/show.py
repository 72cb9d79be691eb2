"""`burst-tui show`: a whole scenario as TOML, or the figures of its graph."""

from argparse import Namespace

from burst_tui.commands.options import scenario_from
from burst_tui.commands.progress_display import announcing_slow_work
from engine.scenario.writing import to_toml


def main(options: Namespace) -> None:
    scenario = scenario_from(options)
    if not options.graph:
        print(to_toml(scenario), end="")
        return
    from engine.analysis.graphs import graph_statistics

    with announcing_slow_work():
        statistics = graph_statistics(scenario)
    for name, value in {"neurons": scenario.recorded.size, **statistics}.items():
        print(f"{name} = {value:.10g}")
