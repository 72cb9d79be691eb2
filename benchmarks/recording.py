"""What recording costs in `Simulation.advance`, beside the plain run and beside polling `.state` at every row."""

import burst_tui
from benchmarks.timing import Timer, header, race, row, timer
from burst_tui import Controller, Param, Section, Site

ROWS = 4000  # in each timed stretch
POLLED_ROWS = 100
SYSTEMS = {"batista-feedback": "v", "dbs-relay": "v", "viana-direct": "x"}  # with the variable that is recorded


class Listening(Controller):
    """It is on in every run, so that only the recording differs."""

    name = "listening"
    parameters = (Param("gain", 0.0),)
    state = {"power": 0.0}  # noqa: RUF012

    @staticmethod
    def current(p: Section, site: Site) -> float:
        if site.fresh:
            site.state.power += 0.01 * ((site.field - site.level) ** 2 - site.state.power)
        return p.gain


def _recording(scenario: burst_tui.Scenario, spacing: float, **record: object) -> Timer:
    simulation = burst_tui.Simulation(scenario.with_values({"record": record}))
    return timer(lambda: simulation.advance(ROWS * spacing), ROWS)


def _polling(scenario: burst_tui.Scenario, spacing: float) -> Timer:
    simulation = burst_tui.Simulation(scenario)

    def poll() -> list[object]:
        states: list[object] = []
        for _ in range(POLLED_ROWS):
            simulation.advance(spacing)
            states.append(simulation.state)
        return states

    return timer(poll, POLLED_ROWS)


def report() -> None:
    """Each figure is a time over that of the plain run."""
    header("Preset", "Neurons", "Spikes", "10 voltages", "All voltages", "Electrode", "A state", "Polling `.state`")
    for name, voltage in SYSTEMS.items():
        scenario = burst_tui.load(name, controllers=[Listening]).without_events()
        scenario = scenario.with_values({"control.listening.enabled": True})
        checked = scenario._checked
        spacing = checked.time_of(checked.sample_steps)
        plain, *others = race(
            _recording(scenario, spacing),
            _recording(scenario, spacing, spikes=True),
            _recording(scenario, spacing, variables=[voltage], neurons=list(range(10))),
            _recording(scenario, spacing, variables=[voltage]),
            _recording(scenario, spacing, electrode=True),
            _recording(scenario, spacing, state=["listening"]),
            _polling(scenario, spacing),
        )
        row(name, checked.total_size, *(each / plain for each in others))
