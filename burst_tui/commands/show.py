from argparse import Namespace

from burst_tui.commands.common import scenario_from
from burst_tui.commands.waiting import waiting
from engine.scenario.writing import to_toml


def main(options: Namespace) -> None:
    scenario = scenario_from(options)
    if options.graph:
        from engine.simulation.graphs import graph_statistics

        with waiting():
            statistics = graph_statistics(scenario)
        for name, value in {"neurons": scenario.size, **statistics}.items():
            print(f"{name} = {value:.10g}")
    else:
        print(to_toml(scenario), end="")
