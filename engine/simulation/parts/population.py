"""One population of a run: its neurons, and the records through which the loop stimulates and measures them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from engine.loop import events, meter, order_by_angles, order_by_events, rows
from engine.loop.crossings import Crossings, watch_spikes
from engine.loop.electrode import REGIONAL, Electrode
from engine.loop.hooks import Readout
from engine.loop.meter import Share
from engine.loop.population import PopulationRecord
from engine.loop.stimulus import USES, Stimulus
from engine.loop.totals import DELIVERY_TOTALS, SUMS, Totals
from engine.models.base import Model, equations_of
from engine.native import jit
from engine.native.struct import aligned
from engine.networks.base import Network
from engine.scenario.outline import DISEASE_LEVEL
from engine.scenario.parts import Population as Described
from engine.scenario.scenario import Scenario
from engine.simulation.parts.connections import connections_of
from engine.simulation.parts.starting import first_values
from engine.simulation.recording.spike_log import SpikeLog, probed_neurons
from engine.simulation.recording.stateful import State, Stateful
from engine.simulation.recording.stretch import Stretch
from engine.simulation.recording.trace import Columns, Trace, columns_with, rearranged
from engine.stepping.cells import KernelSpec, Layout
from engine.stepping.rules import Peak, differ_only_in_levels
from engine.stepping.stepper import Stepper
from engine.stepping.stiffness import EULER_LIMIT, RK4_LIMIT
from engine.stepping.synaptic import REVERSAL, STEADY_CURRENT, connected
from engine.support.params import Section, Values
from engine.support.seeds import stream

STAGGERED_REACH = 4  # That method is always stable, and stays accurate at so many times the longest step of RK4.
NO_ROWS = 2**53  # steps in a row that never ends
SHORTEST_HISTORY = 16  # steps, for a population that no controller listens to


def _method_of(scenario: Scenario, model: type[Model]) -> str:
    """The populations share the stages of a step, so all hold their inputs if one takes whole steps of its own."""
    models = [each.model for each in scenario.populations.values()]
    takes_whole_steps = any(each.is_map or each.takes_own_steps for each in models)
    if model.takes_own_steps:
        return "rk4"
    if takes_whole_steps and scenario["method"] == "rk4":
        return "rk4-held"
    return str(scenario["method"])


class RunningPopulation:
    """`networks` holds the links of every projection by name. `network` is that of the population onto itself, if any.

    With `theory`, one unit of that model takes the population's place.
    """

    def __init__(
        self,
        scenario: Scenario,
        described: Described,
        networks: Mapping[str, Network],
        threads: int,
        theory: type[Model] | None = None,
        keeps_rows: bool = True,
    ) -> None:
        self.scenario = scenario
        self.described = described
        self.name = described.name
        self.model = theory or described.model
        self.networks = networks
        self._within = scenario.links_within(described)
        self.network = networks[self._within.name] if self._within else None
        self.connections = connections_of(scenario, described, networks)
        self.input_unit = 1.0  # in which a direct projection counts the inputs
        self.spike_log = SpikeLog()
        self.row_steps = scenario.sample_steps if keeps_rows else NO_ROWS
        p = self.settings(scenario.with_disease(scenario.values))
        equations = connected(equations_of(self.model, p), self.connections)
        inputs = self._kind_of_inputs(has_two_kinds=equations.excitatory is not None)
        self.spec = KernelSpec.of(
            equations, inputs, _method_of(scenario, self.model), scenario["precision"] == "single"
        )
        self.layout = Layout(1 if theory else described.size, len(described.regions) or 1, self.spec.width)
        first = first_values(self.model, self.spec, p, self.stream("neurons"), self.layout.size)
        self.stepper = Stepper(self.spec, self.layout, first)
        self.cells = self.stepper.cells
        self.threads = threads
        self.turning: float | None = p.frequency if equations.is_planar else None
        self.record = self._make_record()
        self.set_readouts([])

    def stream(self, purpose: str) -> np.random.Generator:
        """Random numbers of its own. Adding a population to a circuit changes none of the others'."""
        return stream(self.scenario["seed"], f"{purpose} {self.described.stream}".strip())

    def _kind_of_inputs(self, has_two_kinds: bool) -> str:
        """See `KernelSpec.inputs`. `has_two_kinds` says that the synapses are all-or-none, and excite or inhibit."""
        if self.model.projections or not (self.network and self.connections.is_direct):
            return "array"
        if not self.network.has_links:
            return self.network.inputs
        if self._within and self._within.carries_spikes:
            return "spikes"
        return "counts" if has_two_kinds else "array"

    def places_of(self, variable: str, neurons: np.ndarray) -> np.ndarray:
        """Where a variable of some neurons lies in `cells.data`."""
        width = self.spec.width
        vector, lane = np.divmod(self.layout.slot[neurons].astype(np.int64), width)
        return np.asarray((vector * self.cells.rows + self.spec.rows.index(variable)) * width + lane)

    def watch_spikes(self) -> Crossings:
        return watch_spikes(self.cells, self.spec, self.layout, self.described.spike_level)

    def _make_record(self) -> PopulationRecord:
        layout = self.layout
        probed = probed_neurons(layout.size)
        self._probed = layout.slot[probed]
        electrode_key, stimulus_key = self.stream("noise").integers(2**62, size=2)
        period = self.model.scales.period / self.scenario["dt"]
        self.meter = meter.make_meter(self.spec, layout, period, self.threads)
        self.electrode = self._make_electrode(electrode_key)
        self.totals = Totals(neurons=np.zeros(layout.slots), spiked=np.zeros(rows.PROBES, np.int64))
        self.stimulus = Stimulus(
            channels=1 if self.turning is None else 2,
            key=stimulus_key,
            noises=np.zeros(layout.slots),
            use=np.zeros((self.cells.blocks, USES)),
        )
        self._shares = {count: self._divided(count) for count in {1, self.threads}}
        return PopulationRecord(
            cells=self.cells,
            stage_kernel=self.stepper.kernel.address,
            meter=self.meter,
            electrode=self.electrode,
            stimulus=self.stimulus,
            is_recorded=self.described is self.scenario.recorded,
            totals=self.totals,
            probes=self.places_of(self.spec.rows[0], probed),
        )

    def load_kernels(self) -> None:
        """Give the loop the kernels that find events and measure R. Call it once the kind of phases is chosen."""
        single = self.spec.single
        order = order_by_events if self.meter.phases == meter.BY_EVENTS else order_by_angles
        self.record.update(
            events_kernel=jit.kernel(events.note_flips, "detection of events", single).address,
            survey_kernel=jit.kernel(order.survey, "survey of the phases", single).address,
            measure_kernel=jit.kernel(order.measure, "order parameter", single).address,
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
        regions = len(self.described.regions)
        shared = REGIONAL + regions
        columns = scenario.field_count(self.described)
        history = scenario.history_steps if self.described is scenario.recorded else SHORTEST_HISTORY
        return Electrode(
            dt=scenario["dt"],
            size=self.layout.size,
            regions=regions,
            local_fields=self.cells.input,
            locals=columns - shared,
            columns=columns,
            mask=history - 1,
            history=np.zeros((history, columns)),
            true=aligned((columns,)),
            error=np.zeros(columns),
            variance=aligned((shared,)),
            delivered=np.zeros(shared),
            key=key,
            memory=min(1.0, scenario["dt"] / self.model.scales.period),
        )

    def set_readouts(self, readouts: Sequence[Columns]) -> None:
        """Add these numbers to each row of the trace."""
        self.readouts = readouts
        self.columns = columns_with(name for each in readouts for name in each.names)
        width = len(self.columns) - 1
        self.record.update(
            readouts=[Readout(values=each.values, count=len(each.names)) for each in readouts],
            readout_count=len(readouts),
            width=width,
            row=aligned((width,)),
        )

    def settings(self, values: Values, substeps: int = 1) -> Section:
        """All that the equations read: the model's settings, the step, and the coupling."""
        p = self.described.settings(values)
        p.dt = values["dt"] / substeps
        p.coupling = 1.0  # Projections that add to the inputs apply their own strengths.
        p.input_unit = self.input_unit
        p.whole_dt = values["dt"]
        if self._within and self.connections.is_direct:
            p.coupling = values[self._within.strength_key]
        if self._within and self.connections.is_direct and self.connections.has_conductances:
            setattr(p, REVERSAL, values[f"{self._within.table}.reversal"])
        if self.connections.has_outside_current:
            steady_current = values.get(DISEASE_LEVEL, 0.0) * getattr(p, "disease_current", 0.0)
            setattr(p, STEADY_CURRENT, steady_current)
        return p

    def longest_step(self, values: Values, synaptic_load: float) -> float:
        """The longest step that its method can take accurately. `synaptic_load` is the most that projections add."""
        load = synaptic_load
        push = 0.0
        for controller in self.scenario.acting(values):
            if self.scenario.stimulated_by(controller) is not self.described:
                continue
            gain = abs(values[f"control.{controller.name}.gain"])
            if controller.is_conductance():
                load += gain
            else:
                push += gain
        push = min(push, values["electrode.limit"] or push)
        longest = self.model.longest_step(self.described.settings(values), load, push)
        if self.spec.staggered:
            return longest * STAGGERED_REACH
        if self.spec.simple:
            return longest * (EULER_LIMIT / RK4_LIMIT)
        return longest

    def apply(self, values: Values, substeps: int) -> None:
        """Take up the model's settings. The levels at which events are found follow them."""
        p = self.settings(values, substeps)
        self.stepper.apply(p)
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
        return np.asarray(self.cells.output[step * self.spec.stages % 2])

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
        self.meter.log_room = 0
        if self.spike_log.most_neurons:  # A neuron's events are at least two parts of a step apart.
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
            first_spike=self.spike_log.count,
        )

    def copy_delivery(self, recorded: RunningPopulation) -> None:
        """Take over what flowed into all populations, which the loop adds up for the recorded one alone."""
        columns = rows.DELIVERY_COLUMNS
        self.record.row[columns] = recorded.record.row[columns]
        self.record.rows[:, columns] = recorded.record.rows[:, columns]
        self.totals.update(**{name: getattr(recorded.totals, name) for name in DELIVERY_TOTALS})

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

    def logged_spikes(self) -> np.ndarray:
        """Rows of (neuron, time) for the events that the latest steps confirmed, as far as `spike_log` wants them."""
        return self.spike_log.collect(self.meter, self.layout, self.scenario["dt"])

    def event_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """Each neuron's number of events so far, and the time of its latest."""
        slot = self.layout.slot
        return self.meter.count[slot], self.meter.last[slot] * self.scenario["dt"]

    def cycles(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        """Each neuron's phase in whole turns, and the time at which it had that phase: NaN before its first event."""
        natural = self.stepper.natural
        if natural is None:
            counts, times = self.event_counts()
            return np.where(counts > 0, counts, np.nan), times
        halves = self.meter.halves[self.layout.slot]
        state = self.stepper.get("x") + 1j * self.stepper.get("y")
        beyond = np.angle(np.where(halves % 2, -state, state))
        # Half turns cannot be counted for a rotor that is too fast for the step, but the coupling hardly moves it.
        too_fast = np.abs(natural) * self.scenario["dt"] > 1
        turns = np.where(too_fast, natural * time, math.pi * halves + beyond) / math.tau
        return turns, np.full(len(turns), time)

    def phases(self, neurons: np.ndarray, step: int) -> np.ndarray:
        """The present phases of these neurons. A silent one has NaN."""
        if self.model.is_rotor:
            return np.arctan2(self.stepper.of("y", neurons), self.stepper.of("x", neurons))
        slots = self.layout.slot[neurons]
        age = step - self.meter.last[slots]
        rate = self.meter.rate[slots]
        return np.where((rate > 0) & (age <= self.meter.limit), age * (rate * math.tau / meter.TURN), np.nan)

    @property
    def period(self) -> float:
        """The neurons' recent interval between events, or the model's usual period if that is longer."""
        rate = self.meter.mean_rate
        recent = meter.TURN / rate * self.scenario["dt"] if rate else 0.0
        return max(self.described.scales.period, recent)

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
            "population": self.stepper,
            "loop": _NamedRow(self.record.row, self.columns[:-1]),
            "meter": _WholeMeter(self.meter),
            "electrode": _FittedElectrode(self.electrode),
            "stimulus": self.stimulus,
            "totals": self.totals,
            "spikes": self.spike_log,
        }


class _NamedRow:
    """The row that has begun, with the names of its columns, so that a run with other observers can take it up."""

    def __init__(self, row: np.ndarray, columns: tuple[str, ...]) -> None:
        self._row = row
        self._columns = columns

    def state(self) -> State:
        return {"row": self._row.copy(), "columns": np.array(self._columns)}

    def restore(self, state: State) -> None:
        self._row[:] = rearranged(state["row"], state["columns"].tolist(), self._columns)


class _WholeMeter:
    """The meter with only those sums that wait to settle, the oldest first. They suit any number of threads."""

    def __init__(self, record: meter.Meter) -> None:
        self._meter = record

    def _places(self, count: int) -> np.ndarray:
        return (self._meter.settled + np.arange(count)) % self._meter.depth

    def state(self) -> State:
        record = self._meter
        samples = np.flatnonzero(record.pending != 0) // meter.SUM_WIDTH
        waiting = 1 + ((samples - record.settled) % record.depth).max(initial=0)
        return record.state() | {"pending": record.pending[:, :, self._places(waiting)].sum(axis=0)}

    def restore(self, state: State) -> None:
        record = self._meter
        record.restore(state)
        rings, waiting, _ = state["pending"].shape
        record.pending[:] = 0
        record.pending[0][:rings, self._places(waiting)] = state["pending"]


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
