"""What the peers' scripts share: the three spiking networks, and the exchange with the benchmark.

A script is started with the path of a job and the number of a pipe. It writes its version there, and then answers each
line [request, arguments...] of its input with one line, both in JSON.
"""

import json
import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

FLAGS = "-w -O3 -ffast-math -march=native"
RHO, PHI = 1.3**-1.2, 3.0**-1.2


@dataclass(frozen=True)
class Model:
    """`curves` depend on the voltage v alone. As in our engine, exponentials are shared where their slopes allow it."""

    curves: dict[str, str]
    rates: dict[str, str]
    sent: str

    def value(self, text: str, known: dict[str, Any]) -> Any:
        """A rate or `sent`. `known` holds `exp`, the variables and whatever else the text names but the curves."""
        return eval(text, known | {name: eval(curve, known) for name, curve in self.curves.items()})


MODELS = {
    "huber-braun": Model(
        {"quarter": "exp(-0.25 * (v + 25))", "slow": "1 / (1 + exp(-0.09 * (v + 40)))"},
        {
            "v": f"g * heard * (20 - v) - {RHO} * ((1.5 * a_na + 0.25 * a_sd) * (v - 50) + (2 * a_k + 0.4 * a_sa) "
            "* (v + 90)) - 0.1 * (v + 60)",
            "a_na": f"{PHI / 0.05} * (1 / (1 + quarter) - a_na)",
            "a_k": f"{PHI / 2} * (1 / (1 + quarter) - a_k)",
            "a_sd": f"{PHI / 10} * (slow - a_sd)",
            "a_sa": f"{PHI / 20} * (-{0.012 * RHO * 0.25} * a_sd * (v - 50) - 0.17 * a_sa)",
            "r": f"1.875 * (1 - r) / (1 + {np.exp(5)} * quarter**4) - r / 8",
        },
        "r",
    ),
    "hodgkin-huxley": Model(
        {"gentle": "exp(-v / 80)", "closing": "4 * exp(-v / 18)"},
        {
            "v": "25 + bias - 120 * m**3 * h * (v - 115) - 36 * n**4 * (v + 12) - 0.3 * (v - 10.6) "
            "- g * heard * (v - 120)",
            "m": f"(2.5 - 0.1 * v) / ({np.exp(2.5)} * gentle**8 - 1) * (1 - m) - closing * m",
            "h": f"0.07 * gentle**4 * (1 - h) - h / ({np.exp(3)} * gentle**8 + 1)",
            "n": f"(0.1 - 0.01 * v) / ({np.exp(1)} * gentle**8 - 1) * (1 - n) - 0.125 * gentle * n",
        },
        f"1 / (1 + {np.exp(5)} * gentle**8)",
    ),
    "fitzhugh-nagumo": Model(
        {},
        {"v": "v - v**3 / 3 - u + 1 + bias - g * heard * (v - 2.8)", "u": "0.2 * (v + 0.7 - 0.8 * u)"},
        "1 / (1 + exp((1 - v) / 0.1))",
    ),
}


class Job:
    def __init__(self, path: str) -> None:
        saved = dict(np.load(path))
        self.model, self.dt = MODELS[str(saved["model"])], float(saved["dt"])
        self.steps, self.check_steps = int(saved["steps"]), int(saved["check_steps"])
        self.methods = [str(each) for each in saved["methods"]]
        self.state = dict(zip(self.model.rates, saved["state"], strict=True))
        self.size, self.bias = len(self.state["v"]), saved.get("bias")
        self.links = (saved["source"], saved["target"]) if "source" in saved else None  # without them, all to all
        self.coupling = float(saved["coupling"]) / (1 if self.links else self.size - 1)


def serve(version: str, peer: Callable[[Job], object]) -> None:
    """A peer has `checked(method)`, its voltages after `check_steps`, and `seconds(method)`, its time for `steps`."""
    answers = os.fdopen(int(sys.argv[2]), "w")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        ready = peer(Job(sys.argv[1]))
        print(json.dumps(version), file=answers, flush=True)
        for request, *arguments in map(json.loads, sys.stdin):
            print(json.dumps(np.asarray(getattr(ready, request)(*arguments)).tolist()), file=answers, flush=True)
