"""One population of a run: its neurons, and the records through which the loop stimulates and measures them."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from engine.loop import events, meter, order_by_angles, order_by_events, rows
from engine.loop.electrode import REGIONAL, Electrode
from engine.loop.group import NeuronGroup
from engine.loop.hooks import Readout
from engine.loop.meter import SLOT_BITS, Share
from engine.loop.stimulus import USES, Stimulus
from engine.loop.totals import SUMS, Totals
from engine.models.base import Model, equations_of
from engine.native import jit
from engine.native.struct import Floats
from engine.networks.all_to_all import AllToAll
from engine.networks.base import Network
from engine.scenario.scenario import Scenario
from engine.simulation.parts import State, Stateful
from engine.simulation.starting import first_values
from engine.simulation.stretch import Stretch
from engine.simulation.trace import Trace, columns_with
from engine.stepping.cells import Design, Layout
from engine.stepping.equations import Equations
from engine.stepping.population import Population
from engine.stepping.rules import Peak, differ_only_in_levels
from engine.stepping.stiffness import EULER_LIMIT, RK4_LIMIT
from engine.stepping.synaptic import STEADY_CURRENT, in_circuit
from engine.support.params import Section, Values
from engine.support.seeds import stream

STAGGERED_REACH = 4  # That method is always stable, and stays accurate at so many times the longest step of RK4.
NO_ROWS = 2**53  # steps in a row that never ends
SHORTEST_HISTORY = 16  # steps, for a population that no controller listens to


def _kind_of_inputs(model: type[Model], equations: Equations, network: Network) -> str:
    """See `Design.inputs`."""
    if model.projections:
        return "array"
    if not network.has_links:
        return network.inputs
    if model.sends_spikes:
        return "spikes"
    return "array" if equations.excitatory is None else "counts"


def _method_of(scenario: Scenario) -> str:
    """The populations share the stages of a step, so all hold their inputs if one takes whole steps of its own."""
    models = [each.model for each in scenario.populations.values()]
    takes_whole_steps = any(each.is_map or each.takes_own_steps for each in models)
    if scenario.model.takes_own_steps:
        return "rk4"
    if takes_whole_steps and scenario["method"] == "rk4":
        return "rk4-held"
    return str(scenario["method"])


class Group:
    """`scenario` is the run as this population sees it. With `theory`, one unit of that model takes its place."""

    def __init__(
        self, scenario: Scenario, threads: int, theory: type[Model] | None = None, keeps_rows: bool = True
    ) -> None:
        self.scenario = scenario
        self.name = scenario.population
        self.model = theory or scenario.model
        self.network = self._make_network(theory)
        self.input_unit = 1.0  # in which the network counts the inputs
        self.logs_events = False
        self.row_steps = scenario.sample_steps if keeps_rows else NO_ROWS

        p = self.settings(scenario.values)
        equations = equations_of(self.model, p)
        if scenario.circuit:
            equations = in_circuit(equations)
            inputs = "array"
        else:
            inputs = _kind_of_inputs(self.model, equations, self.network)
        self.design = Design.of(equations, inputs, _method_of(scenario), scenario["precision"] == "single")
        self.layout = Layout(self.network.size, len(scenario.regions) or 1, self.design.width)
        first = first_values(self.model, self.design, p, self.stream("neurons"), self.layout.size)
        self.population = Population(self.design, self.layout, first)
        self.cells = self.population.cells
        is_serial = scenario.has_local_field or inputs == "spikes" or scenario.circuit
        self.threads = 1 if is_serial else min(threads, self.cells.blocks)
        self.turning: float | None = p.frequency if equations.is_planar else None
        self.record = self._make_record()
        self.set_readouts({})

    def stream(self, purpose: str) -> np.random.Generator:
        """Random numbers of its own. Adding a population to a circuit changes none of the others'."""
        return stream(self.scenario["seed"], f"{purpose} {self.name}".strip())

    def _make_network(self, theory: type[Model] | None) -> Network:
        scenario = self.scenario
        if theory or scenario.circuit:
            return AllToAll(Section(size=1 if theory else scenario.size), None, self.stream("network"))
        return scenario.network(scenario.section("network"), scenario.links, self.stream("network"))

    def _make_record(self) -> NeuronGroup:
        layout = self.layout
        width = self.design.width
        self._probed = layout.slot[[0, layout.size // 2, layout.size - 1]].astype(np.int64)
        probed_group, probed_lane = np.divmod(self._probed, width)
        electrode_key, stimulus_key = self.stream("noise").integers(2**62, size=2)
        period = self.model.scales.period / self.scenario["dt"]
        self.meter = meter.make_meter(self.design, layout, period, self.threads)
        self.electrode = self._make_electrode(electrode_key)
        self.totals = Totals(neurons=np.zeros(layout.slots), spiked=np.zeros(rows.PROBES, np.int64))
        self.stimulus = Stimulus(
            channels=1 if self.turning is None else 2,
            key=stimulus_key,
            noises=np.zeros(layout.slots),
            use=np.zeros((self.cells.blocks, USES)),
        )
        self._shares = {count: self._divided(count) for count in {1, self.threads}}
        return NeuronGroup(
            cells=self.cells,
            stage_kernel=self.population.kernel.address,
            meter=self.meter,
            electrode=self.electrode,
            stimulus=self.stimulus,
            totals=self.totals,
            probes=probed_group * width * self.cells.rows + probed_lane,
        )

    def load_kernels(self) -> None:
        """Give the loop the kernels that find events and measure R. Call it once the kind of phases is chosen."""
        single = self.design.single
        order = order_by_events if self.meter.phases == meter.BY_EVENTS else order_by_angles
        self.record.update(
            events_kernel=jit.kernel(events.note_flips, "detection of events", single).address,
            survey_kernel=jit.kernel(order.survey, "survey of the phases", single).address,
            measure_kernel=jit.kernel(order.measure, "order parameter").address,
        )

    def _divided(self, threads: int) -> list[Share]:
        starts = [*self.layout.block_start, self.layout.slots]
        edges = [self.cells.blocks * thread // threads for thread in range(threads + 1)]
        return [
            Share(first_block=first, end_block=end, first_slot=starts[first], end_slot=starts[end])
            for first, end in pairwise(edges)
        ]

    def _make_electrode(self, key: int) -> Electrode:
        scenario = self.scenario
        shared = REGIONAL + len(scenario.regions)
        is_recorded = not scenario.circuit or scenario.circuit.recorded == self.name
        history = scenario.history_steps if is_recorded else SHORTEST_HISTORY
        return Electrode(
            dt=scenario["dt"],
            size=self.layout.size,
            regions=len(scenario.regions),
            locals=scenario.columns - shared,
            columns=scenario.columns,
            mask=history - 1,
            history=np.zeros((history, scenario.columns)),
            true=np.zeros(scenario.columns),
            error=np.zeros(scenario.columns),
            variance=np.zeros(shared),
            delivered=np.zeros(shared),
            key=key,
            memory=min(1.0, scenario["dt"] / self.model.scales.period),
        )

    def set_readouts(self, readouts: dict[str, Floats]) -> None:
        """Add these numbers to each row of the trace."""
        self.readouts = readouts
        self.columns = columns_with(readouts)
        self.record.update(
            readouts=[Readout(value=value) for value in readouts.values()],
            readout_count=len(readouts),
            row=np.zeros(rows.WIDTH + len(readouts)),
        )

    def settings(self, values: Values, substeps: int = 1) -> Section:
        """All that the equations read: the model's settings, the step, and the coupling."""
        p = self.scenario.model_settings(values)
        p.dt = values["dt"] / substeps
        p.coupling = values.get("network.coupling", 0.0)
        p.input_unit = self.input_unit
        p.whole_dt = values["dt"]
        if self.scenario.circuit:
            setattr(p, STEADY_CURRENT, values["circuit.disease"] * p.disease_current)
        return p

    def longest_step(self, values: Values, synaptic_load: float) -> float:
        """The longest step that its method can take accurately. `synaptic_load` is the most that projections add."""
        load = synaptic_load
        push = 0.0
        for controller in self.scenario.acting(values):
            if self.scenario.stimulated_by(controller) != self.name:
                continue
            gain = abs(values[f"control.{controller.name}.gain"])
            if controller.is_conductance():
                load += gain
            else:
                push += gain
        push = min(push, values["electrode.limit"] or push)
        longest = self.model.longest_step(self.scenario.model_settings(values), load, push)
        if self.design.staggered:
            return longest * STAGGERED_REACH
        if self.design.simple:
            return longest * (EULER_LIMIT / RK4_LIMIT)
        return longest

    def tune(self, values: Values, substeps: int) -> None:
        """Take up the model's settings. The levels at which events are found follow them."""
        p = self.settings(values, substeps)
        self.population.tune(p)
        rule = self.model.event_under(p)
        if not differ_only_in_levels(rule, self.model.event):
            rule = self.model.event
        if isinstance(rule, Peak):
            self.cells.levels[:] = rule.rise, rule.fall
            return
        scale = max(rule.scale(p), 1e-6) if rule.scale else 1.0
        if self.meter.most != rule.most * scale:
            self.cells.retreat[:] = rule.most * scale
        self.meter.update(least=rule.least * scale, most=rule.most * scale, spike=rule.spike)

    def outputs(self, step: int) -> np.ndarray:
        """What the neurons send at the start of a step, as [channel, slot]."""
        return np.asarray(self.cells.output[step * self.design.stages % 2])

    def make_room(self, begin: int, end: int, substeps: int) -> int:
        """Prepare for some steps. Returns the most values of R that they can settle."""
        every = self.meter.every
        most_orders = end // every + 1 - self.meter.settled
        most_rows = (end - begin) // self.row_steps + 1
        self.record.update(rows=np.empty((most_rows, len(self.columns))), row_count=0)
        self.meter.update(
            results=np.empty((most_orders, meter.REGIONS + self.meter.regions)),
            result_count=0,
            due=math.ceil(begin / every) * every,
        )
        for tally in self.meter.tallies:
            tally.logged = 0
        if self.logs_events:  # A neuron's events are at least two parts of a step apart.
            room = self.layout.slots * ((end - begin) * substeps // 2 + 1)
            self.meter.update(log=np.empty((self.threads, room), np.int64), log_room=room)
        return most_orders

    def use_threads(self, threads: int) -> None:
        self.record.shares = self._shares[threads]
        self.meter.tallied = threads

    def empty_trace(self, step: int) -> Trace:
        """No rows, placed where the next ones will start."""
        dt = self.scenario["dt"]
        sample = self.row_steps
        return Trace(
            rows=np.empty((0, len(self.columns))),
            first_row=step // sample,
            row_spacing=sample * dt,
            orders=np.empty((0, meter.REGIONS + self.meter.regions)),
            first_order=self.meter.settled,
            order_spacing=self.meter.every * dt,
            columns=self.columns,
        )

    def finished_tables(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the values of R that the latest steps completed."""
        finished = self.record.rows[: self.record.row_count]
        finished[:, -1] = np.nan  # the column of the theory
        return finished, self.meter.results[: self.meter.result_count].copy()

    def unfinished_rows(self, step: int) -> np.ndarray:
        """The row that has begun, with its means over the steps so far. There is none between rows."""
        steps = step % self.row_steps
        if not steps or self.row_steps == NO_ROWS:
            return np.empty((0, len(self.columns)))
        row = np.append(self.record.row, np.nan)
        rows.finish_row(row, steps)
        return row[None]

    def logged_events(self) -> np.ndarray:
        """Rows of (neuron, step) for the events that the latest steps confirmed, if `logs_events` was set."""
        logs = zip(self.meter.log, self.meter.tallies, strict=True)
        steps, slots = np.divmod(np.concatenate([log[: tally.logged] for log, tally in logs]), 2**SLOT_BITS)
        return np.column_stack([np.searchsorted(self.layout.slot, slots), steps])

    def event_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each neuron's number of events so far, and the time of its latest."""
        slot = self.layout.slot
        return self.meter.count[slot], self.meter.last[slot] * self.scenario["dt"]

    def cycles(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        """Each neuron's phase in whole turns, and the time at which it had that phase: NaN before its first event."""
        natural = self.population.natural
        if natural is None:
            counts, times = self.event_counts()
            return np.where(counts > 0, counts, np.nan), times
        halves = self.meter.halves[self.layout.slot]
        state = self.population.get("x") + 1j * self.population.get("y")
        beyond = np.angle(np.where(halves % 2, -state, state))
        # Half turns cannot be counted for a rotor that is too fast for the step, but the coupling hardly moves it.
        too_fast = np.abs(natural) * self.scenario["dt"] > 1
        turns = np.where(too_fast, natural * time, math.pi * halves + beyond) / math.tau
        return turns, np.full(len(turns), time)

    def phases(self, neurons: np.ndarray, step: int) -> np.ndarray:
        """The present phases of these neurons. A silent one has NaN."""
        if self.model.is_rotor:
            return np.arctan2(self.population.of("y", neurons), self.population.of("x", neurons))
        slots = self.layout.slot[neurons]
        age = step - self.meter.last[slots]
        rate = self.meter.rate[slots]
        return np.where((rate > 0) & (age <= self.meter.limit), age * (rate * math.tau / meter.TURN), np.nan)

    @property
    def period(self) -> float:
        """The neurons' recent interval between events, or the model's usual period if that is longer."""
        rate = self.meter.mean_rate
        recent = meter.TURN / rate * self.scenario["dt"] if rate else 0.0
        return max(self.scenario.scales.period, recent)

    def begin_stretch(self) -> None:
        self.totals.clear(int(self.meter.count[self._probed].sum()), int(self.meter.count.sum()))

    def stretch(self, most_neurons: int | None) -> Stretch:
        """The totals since `begin_stretch` or the start. No more than about so many neurons are read."""
        totals = self.totals
        stride = math.ceil(self.layout.size / most_neurons) if most_neurons else 1
        return Stretch(
            **{name: getattr(totals, name) for name in SUMS},
            events=int(self.meter.count[self._probed].sum()) - totals.events_before,
            all_events=int(self.meter.count.sum()) - totals.all_events_before,
            dose=totals.dose,
            quiet=totals.quiet,
            neurons=totals.neurons[self.layout.slot[::stride]],
        )

    def parts(self) -> dict[str, Stateful]:
        return {
            "population": self.population,
            "loop": self.record,
            "meter": _WholeMeter(self.meter),
            "electrode": _FittedElectrode(self.electrode),
            "stimulus": self.stimulus,
            "totals": self.totals,
        }


class _WholeMeter:
    """The meter with its threads' pending sums added up, so that a snapshot suits any number of threads."""

    def __init__(self, record: meter.Meter) -> None:
        self._meter = record

    def state(self) -> State:
        return self._meter.state() | {"pending": self._meter.pending.sum(axis=0)}

    def restore(self, state: State) -> None:
        self._meter.restore(state)
        self._meter.pending[0] = state["pending"]
        self._meter.pending[1:] = 0


class _FittedElectrode:
    """The electrode, which takes up a longer history than its own by keeping the latest part."""

    def __init__(self, record: Electrode) -> None:
        self._electrode = record

    def state(self) -> State:
        return self._electrode.state()

    def restore(self, state: State) -> None:
        history = state["history"]
        length = len(self._electrode.history)
        step = int(state["step"])
        if len(history) > length:
            recent = np.arange(step - length, step)
            history = history[recent % len(history)][np.argsort(recent % length)]
        self._electrode.restore(state | {"history": history})
