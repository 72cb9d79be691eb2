"""The presets gamma and dbs-relay in Brian2's C++ standalone mode, written from their equations.

`python circuits_with_brian2.py CIRCUIT` reads job.npz in the working folder, builds the program in `program`, runs it
once, and writes answer.npz. The job holds the first state, the cells' own currents and the course of the inputs.
"""

import sys
from typing import Any

import brian2 as b2
import numpy as np
from job import FLAGS

Arrays = dict[str, np.ndarray]

PYRAMIDAL = """
alpham = 0.32 * (v + 54) / (1 - exp(-(v + 54) / 4)) : 1
betam = 0.28 * (v + 27) / (exp((v + 27) / 5) - 1) : 1
m = alpham / (alpham + betam) : 1
dv/dt = (2 + bias - 100 * m**3 * h * (v - 50) - 80 * n**4 * (v + 100) - 0.1 * (v + 67) + outside) / ms : 1
dh/dt = (0.128 * exp(-(v + 50) / 18) * (1 - h) - 4 / (1 + exp(-(v + 27) / 5)) * h) / ms : 1
dn/dt = (0.032 * (v + 52) / (1 - exp(-(v + 52) / 5)) * (1 - n) - 0.5 * exp(-(v + 57) / 40) * n) / ms : 1
ds/dt = (10 * (1 - s) / (1 + exp(-v / 2)) - s / 2) / ms : 1
outside = 0.15 * heard * (-80 - v) : 1
heard : 1 (linked)
"""
BASKET = """
alpham = 0.1 * (v + 35) / (1 - exp(-(v + 35) / 10)) : 1
m = alpham / (alpham + 4 * exp(-(v + 60) / 18)) : 1
dv/dt = (bias - 35 * m**3 * h * (v - 55) - 9 * n**4 * (v + 90) - 0.1 * (v + 65) + outside) / ms : 1
dh/dt = (0.35 * exp(-(v + 58) / 20) * (1 - h) - 5 / (1 + exp(-(v + 28) / 10)) * h) / ms : 1
dn/dt = (0.05 * (v + 34) / (1 - exp(-(v + 34) / 10)) * (1 - n) - 0.625 * exp(-(v + 44) / 80) * n) / ms : 1
ds/dt = (4 * (1 - s) / (1 + exp(-v / 2)) - s / 9) / ms : 1
outside = 0.15 * heard * (0 - v) + gain(t) * (past_field - field) : 1
heard : 1 (linked)
field : 1 (linked)
past_field : 1 (linked)
"""


def sigmoid(middle: float, width: float, of: str = "v") -> str:
    return f"(1 / (1 + exp(({middle} - {of}) / ({width}))))"


# A spike adds to z, and `opened` then follows an alpha function that peaks after 5 ms.
ALPHA = """
dopened/dt = z / ms : 1
dz/dt = (-0.4 * z - 0.04 * opened) / ms : 1
"""
THALAMIC = f"""
sodium = 3 * {sigmoid(-37, 7)}**3 * h * (v - 50) : 1
potassium = 5 * (0.75 * (1 - h))**4 * (v + 75) : 1
calcium = 5 * {sigmoid(-60, 6.2)}**2 * r * v : 1
dv/dt = (drive - 0.05 * (v + 70) - sodium - potassium - calcium - 0.112 * opened * (v + 85)) / ms : 1
dh/dt = ({sigmoid(-41, -4)} - h) * (0.128 * exp(-(v + 46) / 18) + 4 * {sigmoid(-23, 5)}) / ms : 1
dr/dt = ({sigmoid(-84, -4)} - r) / (0.15 * (28 + exp(-(v + 25) / 10.5))) / ms : 1
{ALPHA}
"""
SUBTHALAMIC = f"""
b = {sigmoid(0.4, 0.1, "r")} - {1 / (1 + np.exp(4))} : 1
sodium = 37 * {sigmoid(-30, 15)}**3 * h * (v - 55) : 1
potassium = (45 * n**4 + 20 * Ca / (Ca + 15)) * (v + 80) : 1
calcium = (0.5 * {sigmoid(-63, 7.8)}**3 * b**2 + 2 * c**2) * (v - 140) : 1
dv/dt = (drive - 2.25 * (v + 60) - sodium - potassium - calcium - 0.5 * gates * (v + 85)) / ms : 1
dn/dt = 0.75 * ({sigmoid(-32, 8)} - n) / (1 + 100 * {sigmoid(-80, -26)}) / ms : 1
dh/dt = 0.75 * ({sigmoid(-39, -3.1)} - h) / (1 + 500 * {sigmoid(-57, -3)}) / ms : 1
dr/dt = 0.2 * ({sigmoid(-67, -2)} - r) / (7.1 + 17.5 * {sigmoid(68, -2.2)}) / ms : 1
dc/dt = 0.08 * ({sigmoid(-20, 8)} - c) / (1 + 10 * {sigmoid(-80, -26)}) / ms : 1
dCa/dt = 3.75e-5 * (-calcium - 22.5 * Ca) / ms : 1
gates : 1
"""
PALLIDAL = f"""
tau = 0.05 + 0.27 * {sigmoid(-40, -12)} : 1
sodium = 120 * {sigmoid(-37, 10)}**3 * h * (v - 55) : 1
potassium = (30 * n**4 + 10 * Ca / (Ca + 10)) * (v + 80) : 1
calcium = (0.5 * {sigmoid(-57, 2)}**3 * r + 0.15 * {sigmoid(-35, 2)}**2) * (v - 120) : 1
synaptic = 0.5 * gates * (v + 85) + 0.15 * opened * v : 1
dv/dt = (drive + bias - 0.1 * (v + 65) - sodium - potassium - calcium - synaptic) / ms : 1
dn/dt = 0.1 * ({sigmoid(-50, 14)} - n) / tau / ms : 1
dh/dt = 0.05 * ({sigmoid(-58, -12)} - h) / tau / ms : 1
dr/dt = ({sigmoid(-70, -2)} - r) / 30 / ms : 1
dCa/dt = 1e-4 * (-calcium - 15 * Ca) / ms : 1
gates : 1
{ALPHA}
"""
PALLIDAL_GATE = f"ds/dt = (2 * (1 - s) * {sigmoid(-37, 2)} - 0.04 * s) / ms : 1"


class Circuit:
    """The parts of one circuit, as they are made."""

    def __init__(self, job: Arrays) -> None:
        self.job = job
        self.network = b2.Network()
        self.spikes: dict[str, Any] = {}
        self.field: Any = None

    def population(self, name: str, equations: str, method: str, level: float, **courses: np.ndarray) -> Any:
        """`courses` are functions of time, with one value for each step."""
        namespace = {key: b2.TimedArray(values, dt=b2.defaultclock.dt) for key, values in courses.items()}
        above = f"v > {level}"
        size = len(self.job[f"{name}.v"])
        equations += "\nbias : 1 (constant)"
        group = b2.NeuronGroup(size, equations, method=method, threshold=above, refractory=above, namespace=namespace)
        for variable in group.equations.names:
            if f"{name}.{variable}" in self.job:
                setattr(group, variable, self.job[f"{name}.{variable}"])
        self.spikes[name] = b2.SpikeMonitor(group)
        self.network.add(group, self.spikes[name])
        return group

    def mean(self, group: Any, variable: str) -> Any:
        """One unit, whose `now` is a variable's mean over a group."""
        hub = b2.NeuronGroup(1, "now : 1\npast : 1")
        summing = b2.Synapses(group, hub, f"now_post = {variable}_pre / N_pre : 1 (summed)")
        summing.connect()
        self.network.add(hub, summing)
        return hub

    def delay(self, hub: Any, time: float, first: float) -> None:
        """Make a mean's `past` follow its `now`. Brian2 delays only spikes, so a ring of units holds the values."""
        steps = round(time / float(self.job["dt"]))
        is_due = f"int(i == timestep(t, dt) % {steps})"
        ring = b2.NeuronGroup(steps, "held : 1\nnow : 1 (linked)")
        ring.now = b2.linked_var(hub, "now")
        ring.held = first
        ring.run_regularly(f"held += {is_due} * (now - held)", when="end")
        reading = b2.Synapses(ring, hub, f"past_post = {is_due} * held_pre : 1 (summed)")
        reading.connect()
        self.network.add(ring, reading)

    def ring(self, source: Any, target: Any, offsets: list[int], **synapse: str) -> None:
        targets = np.repeat(np.arange(len(target)), len(offsets))
        synapses = b2.Synapses(source, target, **synapse)
        synapses.connect(i=(targets + np.tile(offsets, len(target))) % len(source), j=targets)
        self.network.add(synapses)


def gamma(circuit: Circuit) -> None:
    job = circuit.job
    excitatory = circuit.population("excitatory", PYRAMIDAL, "rk4", 0)
    inhibitory = circuit.population("inhibitory", BASKET, "rk4", 0, gain=job["gain"])
    excitation = circuit.mean(excitatory, "s")
    field = circuit.mean(excitatory, "v")
    circuit.delay(excitation, 1, job["excitatory.s"].mean())
    circuit.delay(field, 5, job["excitatory.v"].mean())
    excitatory.heard = b2.linked_var(circuit.mean(inhibitory, "s"), "now")
    inhibitory.heard = b2.linked_var(excitation, "past")
    inhibitory.field = b2.linked_var(field, "now")
    inhibitory.past_field = b2.linked_var(field, "past")
    circuit.field = b2.StateMonitor(field, "now", record=0, when="end")
    circuit.network.add(circuit.field)


def relay(circuit: Circuit) -> None:
    job = circuit.job

    def nucleus(name: str, equations: str, level: float, drive: np.ndarray) -> Any:
        return circuit.population(name, f"{equations}\ndrive = course(t) : 1 (shared)", "euler", level, course=drive)

    thalamus = nucleus("thalamus", THALAMIC, -40, job["sensorimotor"])
    stn = nucleus("stn", SUBTHALAMIC, -10, 33 - 10 * job["disease"] + job["stimulation"])
    gpe = nucleus("gpe", PALLIDAL + PALLIDAL_GATE, -10, 21 - 13 * job["disease"])
    gpi = nucleus("gpi", PALLIDAL, -10, 22 - 6 * job["disease"])
    gates = "gates_post = s_pre : 1 (summed)"
    circuit.ring(gpe, stn, [0, 1], model=gates)
    for pallidum in (gpe, gpi):
        circuit.ring(gpe, pallidum, [1, -2], model=gates)
        circuit.ring(stn, pallidum, [0, -1], on_pre=f"z_post += {0.43 * np.e / 5}")
    circuit.ring(gpi, thalamus, [0], on_pre=f"z_post += {0.3 * np.e / 5}")


def main(name: str) -> None:
    job = dict(np.load("job.npz"))
    b2.set_device("cpp_standalone", build_on_run=False)
    b2.prefs.codegen.cpp.extra_compile_args_gcc = [*FLAGS.split(), "-std=c++11"]
    b2.prefs.devices.cpp_standalone.extra_make_args_unix = []
    b2.defaultclock.dt = float(job["dt"]) * b2.ms
    circuit = Circuit(job)
    {"gamma": gamma, "dbs-relay": relay}[name](circuit)
    circuit.network.run(float(job["duration"]) * b2.ms, namespace={})
    b2.device.build(directory="program", with_output=False)
    answer = {population: np.asarray(monitor.t / b2.ms) for population, monitor in circuit.spikes.items()}
    if circuit.field is not None:
        answer["field"] = np.asarray(circuit.field.now[0])
    np.savez("answer.npz", version=b2.__version__, **answer)


main(sys.argv[1])
