"""The three spiking networks in Brian2's C++ standalone mode. Runs in the peers' own environment.

usage: peer_brian2.py JOB.npz CHECKED.npy
It prints Brian2's version once it has written the state to check, and then a run's seconds for each line it reads.
"""

import sys
import tempfile

import brian2 as b2
import numpy as np

HUBER_BRAUN = """
fast = 1 / (1 + exp(-0.25 * (V + 25))) : 1
I_sd = rho * 0.25 * a_sd * (V - 50) : 1
I_ion = rho * (1.5 * a_na * (V - 50) + (2 * a_k + 0.4 * a_sa) * (V + 90)) + I_sd + 0.1 * (V + 60) : 1
dV/dt = (g * heard * (20 - V) - I_ion) / ms : 1
da_na/dt = phi / 0.05 * (fast - a_na) / ms : 1
da_k/dt = phi / 2 * (fast - a_k) / ms : 1
da_sd/dt = phi / 10 * (1 / (1 + exp(-0.09 * (V + 40))) - a_sd) / ms : 1
da_sa/dt = phi / 20 * (-0.012 * I_sd - 0.17 * a_sa) / ms : 1
dr/dt = ((2 - 0.125) * (1 - r) / (1 + exp(-V - 20)) - r / 8) / ms : 1
heard : 1
"""
FITZHUGH_NAGUMO = """
dv/dt = (v - v * v * v / 3 - w + 1 + bias - g * (total - sent) * (v - 2.8)) / ms : 1
dw/dt = 0.2 * (v + 0.7 - 0.8 * w) / ms : 1
sent = 1 / (1 + exp((1 - v) / 0.1)) : 1 (constant over dt)
"""
HODGKIN_HUXLEY = """
tenth = exp(-0.1 * v) : 1
I_ion = 120 * m * m * m * h * (v - 115) + 36 * n * n * n * n * (v + 12) + 0.3 * (v - 10.6) : 1
dv/dt = (25 + bias - I_ion - g * (total - sent) * (v - 120)) / ms : 1
dm/dt = ((2.5 - 0.1 * v) / (exp(2.5) * tenth - 1) * (1 - m) - 4 * exp(-v / 18) * m) / ms : 1
dh/dt = (0.07 * exp(-v / 20) * (1 - h) - h / (exp(3.0) * tenth + 1)) / ms : 1
dn/dt = ((0.1 - 0.01 * v) / (exp(1.0) * tenth - 1) * (1 - n) - 0.125 * exp(-v / 80) * n) / ms : 1
sent = 1 / (1 + exp((50 - v) / 10)) : 1 (constant over dt)
"""
ALL_TO_ALL = "bias : 1 (constant)\ntotal : 1 (linked)\n"
EQUATIONS = {
    "huber-braun": HUBER_BRAUN,
    "fitzhugh-nagumo": FITZHUGH_NAGUMO + ALL_TO_ALL,
    "hodgkin-huxley": HODGKIN_HUXLEY + ALL_TO_ALL,
}


def build(job: dict, folder: str) -> b2.NeuronGroup:
    kind, size, dt = str(job["model"]), int(job["size"]), float(job["dt"]) * b2.ms
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.codegen.cpp.extra_compile_args_gcc = str(job["flags"]).split()
    b2.defaultclock.dt = dt
    sparse = kind == "huber-braun"
    constants = {
        "rho": 1.3**-1.2,
        "phi": 3.0**-1.2,
        "g": float(job["coupling"]) / (1 if sparse else size - 1),
    }
    neurons = b2.NeuronGroup(size, EQUATIONS[kind] + "checked : 1", method="rk4", namespace=constants)
    for name in job:
        if name.startswith("state_") and name[6:] in neurons.variables:
            setattr(neurons, name[6:], job[name])
    if sparse:
        synapses = b2.Synapses(neurons, neurons, "heard_post = r_pre : 1 (summed)")
        synapses.connect(i=job["source"], j=job["target"])
        network = b2.Network(neurons, synapses)
    else:
        hub = b2.NeuronGroup(1, "total : 1")
        synapses = b2.Synapses(neurons, hub, "total_post = sent_pre : 1 (summed)")
        synapses.connect()
        neurons.total = b2.linked_var(hub, "total")
        network = b2.Network(neurons, hub, synapses)
    network.run(int(job["check_steps"]) * dt)
    neurons.checked = "V" if sparse else "v"
    network.run(int(job["steps"]) * dt)
    b2.device.build(directory=folder, with_output=False)
    return neurons


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        np.save(sys.argv[2], build(dict(np.load(sys.argv[1])), scratch).checked[:])
        print(b2.__version__, flush=True)
        for _ in sys.stdin:
            b2.device.run(with_output=False)
            print(b2.device._last_run_time, flush=True)  # the last stretch's time loop alone
