"""Compares one neuron from a file with XPPAUT's own run of that file.

`python -m benchmarks.xppaut FILE...` prints a line for each file. Without files it takes the examples that Debian's
package installs.
"""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from engine.ode import lines
from engine.ode.bench import OWN_METHODS
from engine.ode.model import FileModel
from engine.ode.source import parse
from engine.scenario.scenario import Scenario
from engine.simulation.simulation import Simulation
from engine.stepping.equations import KEY
from engine.support.errors import Diverged, InputError

EXAMPLES = Path("/usr/share/doc/xppaut")
COMPARED_ROWS = 400
AGREES = 1e-3  # of a variable's range
Columns = dict[str, np.ndarray]


def theirs(text: str, options: str = "") -> Columns:
    """The time, each variable and each aux at every step, in single precision. It is empty if XPPAUT fails."""
    source, body = parse(text), re.split(r"(?im)^\s*d(?:one)?\s*$", text)[0]
    # These two would make XPPAUT write other files or fewer columns.
    body = re.sub(r"(?im)^ *(?:set|only) (?:.*\\\n)*.*", "", body)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cell.ode").write_text(f"{body}\n@ bound=1e30,maxstor=500000,nout=1,trans=-1e9\n{options}\ndone\n")
        command = ["xppaut", "cell.ode", "-silent"]
        subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=60, check=False)
        if not (output := Path(folder, "output.dat")).exists():
            return {}
        return dict(zip(["t", *source.rates, *source.aux], np.loadtxt(output, ndmin=2).T, strict=True))


def ours(text: str, times: np.ndarray, size: int = 1) -> Columns:
    """Each variable of uncoupled neurons at some times after the start, as [time, neuron]."""
    scenario = Scenario({"model.text": text, "network.size": size, "network.coupling": 0})
    simulation, rows = Simulation(scenario), []
    for time in times:
        simulation.advance(round(time / scenario["dt"]) - simulation.step)
        rows.append(simulation.read.variables())
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def errors(text: str, reference: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Some times, and the largest difference at each of them as a share of the variable's range."""
    rows = np.unique(np.linspace(0, len(reference["t"]) - 1, COMPARED_ROWS).astype(int))
    times = rows * parse(text).dt
    shares = [
        np.abs(own[:, 0] - reference[name][rows]) / (np.ptp(reference[name]) + 1e-3 * np.abs(own).max() + 1e-9)
        for name, own in ours(text, times).items()
    ]
    return times, np.max(shares, axis=0)


def exact_options(text: str) -> str:
    """Where RK4 stands in for a method, XPPAUT's tolerance of 1e-3 would be the larger error, so it is tightened.

    XPPAUT places a jump by a straight line over a whole dt. So with jumps it gets RK4 and the step that we take.
    """
    source, model = parse(text), Scenario({"model.text": text}).recorded.model
    if source.method in OWN_METHODS:
        return ""
    if source.globals and issubclass(model, FileModel):
        step = model.measured.accurate_step
        return f"@ meth=rk,dt={step!r},nout={round(source.dt / step)}"
    return "@ meth=cvode,tol=1e-11,atol=1e-11"


def statistics(text: str, reference: Columns) -> float:
    """The largest difference in a variable's mean or deviation, in deviations of that number between our neurons."""
    rows = np.unique(np.linspace(len(reference["t"]) // 10, len(reference["t"]) - 1, 2000).astype(int))
    return max(
        abs(measure(reference[name][rows]) - measure(own, axis=0).mean()) / (measure(own, axis=0).std() + 1e-6)
        for name, own in ours(text, rows * parse(text).dt, size=32).items()
        for measure in (np.mean, np.std)
    )


def verdict(path: Path) -> tuple[str, str]:
    try:
        text = lines.read(path)
        equations = Scenario({"model.text": text}).recorded.model.equations
    except InputError as error:
        return "refused", str(error).removeprefix("model.text: ")
    source = parse(text)
    if not (reference := theirs(text, exact_options(text))):
        return "XPPAUT fails", ""
    if equations and KEY in equations.traits and (apart := statistics(text, reference)) > 0:
        return "agrees in its statistics" if apart < 4 else "DIFFERS", f"by {apart:.1f} deviations"
    times, shares = errors(text, reference)
    if shares.max() < AGREES:
        return "agrees", f"within {shares.max():.1g} up to t = {times[-1]:g}"
    # Where XPPAUT's own run moves as far for a change in the fifth digit of the start, the cell is chaotic.
    starts = (f"init {name}={source.initial.get(name, 0) * (1 + 1e-5) + 1e-7!r}" for name in source.rates)
    nudged = theirs(text, "\n".join([exact_options(text), *starts]))
    moved = max(
        np.abs(nudged[name] - reference[name]).max() / (np.ptp(reference[name]) + 1e-9) for name in source.rates
    )
    until = times[(shares >= AGREES).argmax()]
    kind = "agrees until chaos parts them" if moved > shares.max() / 3 and until > 20 * source.dt else "DIFFERS"
    return kind, f"until t = {until:g} of {times[-1]:g}, and by {shares.max():.1g} at most"


def main(paths: list[Path]) -> None:
    kinds = Counter[str]()
    for path in paths or sorted(EXAMPLES.rglob("*.ode")):
        try:
            kind, detail = verdict(path)
        except (InputError, Diverged) as error:
            kind, detail = "FAILS", str(error)
        kinds[kind] += 1
        print(f"{path.name:<20}{kind}: {detail}", flush=True)
    print(*(f"{count:>4} {kind}" for kind, count in kinds.most_common()), sep="\n")


if __name__ == "__main__":
    main([Path(each) for each in sys.argv[1:]])
