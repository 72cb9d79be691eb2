"""python -m benchmarks [--peers PYTHON] [SECTION ...] prints Markdown tables. It wants an idle machine."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # the NumPy peers get one thread, as we do
    os.environ[variable] = "1"


os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed product has its bytecode


def main() -> None:
    from benchmarks import app, bounds, circuits, reading, recording, release, scaling, search, speed, sweeps

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", help="a Python that has Brian2, JAX and ANNarchy")
    parser.add_argument("sections", nargs="*")
    options = parser.parse_args()
    sections = {
        "peers": lambda: speed.report_simulators(options.peers),
        "circuits": lambda: circuits.report(options.peers),
        "numpy": speed.report_numpy,
        "bounds": bounds.report,
        "scaling": scaling.report,
        "busy": scaling.report_busy,
        "recording": recording.report,
        "sweeps": sweeps.report,
        "steps": release.report_steps,
        "waits": release.report_waits,
        "search": search.report,
        "reading": reading.report,
        "start": app.report_start,
        "terminal": app.report_terminal,
        "views": app.report_views,
        "memory": app.report_memory,
    }
    if unknown := set(options.sections) - set(sections):
        parser.error(f"no section {min(unknown)}; choose from {', '.join(sections)}")
    info = Path("/proc/cpuinfo")
    names = (
        [line.partition(":")[2].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    print(f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as home:
        os.environ["BURST_TUI_HOME"] = home
        for name in options.sections or sections:
            print(f"\n## {name}\n", flush=True)
            sections[name]()


main()
