"""The two circuits beside the same ones in Brian2: whether they agree, and the CPU time that each side takes."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.timing import header, row
from engine.ode.neuron import deviation
from engine.scenario.reading import load
from engine.scenario.scenario import Event, Scenario
from engine.simulation.runs.run import Branch
from engine.simulation.simulation import Simulation

Arrays = dict[str, np.ndarray]
Span = tuple[float, float]  # from and to, in ms

GAMMA_AGREEMENT = 0.05
RELAY_AGREEMENT = 0.08  # The ill circuit is chaotic, and rounding alone moves its thalamic rate by up to 5%.
REPEATS = 5
CELLS = 100  # in each nucleus of the relay
NUCLEI = ("thalamus", "stn", "gpe", "gpi")
RELAY_SPANS = {"Healthy": (200.0, 1000.0), "Ill": (1200.0, 2000.0), "Ill, 130 Hz": (2200.0, 3000.0)}
GAMMA_ONSET = 1200.0
GAMMA_SPANS = {"Without control": (200.0, GAMMA_ONSET), "With control": (1700.0, 2700.0)}


def _in_brian2(python: str, name: str, scenario: Scenario, trait: str, courses: Arrays, folder: str) -> Arrays:
    """Each population's spike times, from our first state. `trait` holds our cells' own currents."""
    simulation = Simulation(scenario)
    job = simulation.read.variables() | courses
    for population, group in simulation._machine.populations.items():
        job[f"{population}.bias"] = group.stepper.get(trait)
    np.savez(Path(folder, "job.npz"), dt=scenario["dt"], duration=scenario["duration"], **job)
    script = Path(__file__).with_name("peers") / "circuits_with_brian2.py"
    if subprocess.run([Path(python).absolute(), script, name], cwd=folder, stdout=subprocess.DEVNULL).returncode:
        raise SystemExit("Brian2 stopped. It needs a C++ compiler and make.")
    return dict(np.load(Path(folder, "answer.npz")))


def _measured(scenario: Scenario, span: Span) -> dict[str, float]:
    branch = Branch(Simulation(scenario.with_values({"measure_from": span[0], "duration": span[1]})))
    branch.run_to(scenario.step_of(span[1]))
    return branch.record().judgement.found


def _rate(times: np.ndarray, cells: int, span: Span) -> float:
    start, end = span
    return 1000 * np.count_nonzero((times >= start) & (times < end)) / cells / (end - start)


def _peak_frequency(field: np.ndarray, dt: float, span: Span) -> float:
    """In Hz. Padding with zeros makes the grid of frequencies fine."""
    stretch = field[round(span[0] / dt) : round(span[1] / dt)]
    length = 32 * len(stretch)
    spectrum = np.abs(np.fft.rfft((stretch - stretch.mean()) * np.hanning(len(stretch)), length))
    return float(np.fft.rfftfreq(length, dt / 1000)[spectrum.argmax()])


def _compare(state: str, measure: str, ours: float, theirs: float, agreement: float) -> None:
    difference = ours / theirs - 1
    row(state, measure, f"{ours:.2f}", f"{theirs:.2f}", f"{difference:+.1%}")
    if not abs(difference) < agreement:
        raise SystemExit(f"The two sides differ by more than {agreement:.0%}.")


def _rates(scenario: Scenario, ours: dict[str, float], theirs: Arrays, span: Span) -> list[tuple[str, float, float]]:
    """The name, our value and Brian2's value of each population's rate."""
    return [
        (f"rate of {name}, Hz", ours[f"rate_{name}"], _rate(theirs[name], population.size, span))
        for name, population in scenario.populations.items()
    ]


def _pulses(scenario: Scenario, onsets: Sequence[float] | np.ndarray, width: float, height: float) -> np.ndarray:
    """The current in each step."""
    dt = scenario["dt"]
    current = np.zeros(scenario.step_of(scenario["duration"]))
    for onset in onsets:
        first = round(onset / dt)
        current[first : first + round(width / dt)] = height
    return current


def _report_gamma(python: str, folder: str) -> None:
    end = GAMMA_SPANS["With control"][1]
    switching_on = Event(GAMMA_ONSET, {"control.differential.enabled": True})
    scenario = load("gamma").with_values({"duration": end}).with_events([switching_on])
    gain = _pulses(scenario, [GAMMA_ONSET], end, scenario["control.differential.gain"])
    theirs = _in_brian2(python, "gamma", scenario, deviation("iapp"), {"gain": gain}, folder)
    print("### gamma\n")
    header("State", "Measure", "Ours", f"Brian2 {theirs['version']}", "Difference")
    for state, span in GAMMA_SPANS.items():
        ours = _measured(scenario, span)
        for rate in _rates(scenario, ours, theirs, span):
            _compare(state, *rate, GAMMA_AGREEMENT)
        if span[1] <= GAMMA_ONSET:  # Control leaves no peak to compare.
            peak = _peak_frequency(theirs["field"], scenario["dt"], span)
            _compare(state, "peak frequency, Hz", ours["peak_frequency"], peak, GAMMA_AGREEMENT)
    free, controlled = (theirs["field"][slice(*map(scenario.step_of, span))].std() for span in GAMMA_SPANS.values())
    print(f"\nControl takes the mean field's sd in Brian2 from {free:.2f} to {controlled:.2f} mV.")


def _command_seconds(command: Sequence[str], folder: Path) -> float:
    """The CPU time of a command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _our_seconds(scenario: Scenario) -> float:
    """The CPU time of building a simulation and running it, with all of its measures and traces."""
    start = time.process_time()
    Simulation(scenario).advance(scenario.step_of(scenario["duration"]))
    return time.process_time() - start


def _report_relay(python: str, folder: str) -> None:
    onsets = np.cumsum(1000 / np.random.default_rng(1).gamma(25, 0.56, 50)).round()
    settings = {f"populations.{name}.size": CELLS for name in NUCLEI}
    settings |= {"duration": 3000, "inputs.sensorimotor.times": onsets.tolist()}
    story = [Event(1000, {"circuit.disease": 1}), Event(2000, {"control.pulses.enabled": True})]
    scenario = load("dbs-relay").with_values(settings).with_events(story)
    courses = {
        "sensorimotor": _pulses(scenario, onsets, 5, 3.5),
        "disease": _pulses(scenario, [1000], 2000, 1),
        "stimulation": _pulses(scenario, 2000 + np.arange(130) * 1000 / 130, 0.3, 300),
    }
    theirs = _in_brian2(python, "dbs-relay", scenario, "bias", courses, folder)
    brian2 = f"Brian2 {theirs['version']}"
    print(f"### dbs-relay, {CELLS} cells a nucleus\n")
    header("State", "Measure", "Ours", brian2, "Difference")
    for state, span in RELAY_SPANS.items():
        for rate in _rates(scenario, _measured(scenario, span), theirs, span):
            _compare(state, *rate, RELAY_AGREEMENT)
    program = ["./main", "--results_dir", "results/"]
    turns = [(_our_seconds(scenario), _command_seconds(program, Path(folder, "program"))) for _ in range(REPEATS)]
    our_best, their_best = np.min(turns, axis=0).tolist()
    print()
    header("Ours, s", f"{brian2}, s", "Ratio")
    row(our_best, their_best, f"{their_best / our_best:.1f}")


def report(python: str | None) -> None:
    command = [sys.executable, "-m", "burst_tui", "run", "dbs-relay"]
    seconds = min(_command_seconds(command, Path()) for _ in range(2))  # The first may have to compile.
    print(f"`burst-tui run dbs-relay` takes {seconds:.1f} s of CPU time, with its start and its twin.\n")
    if not python:
        print("Give --peers, a Python that has Brian2.")
        return
    for part in (_report_gamma, _report_relay):
        with tempfile.TemporaryDirectory() as folder:
            part(python, folder)
        print()
