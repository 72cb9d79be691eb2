"""Observations made of given numbers, so that a test knows the right answer without running a network."""

import numpy as np
from handmade_systems import SPIKERS

from engine.loop import meter
from engine.simulation.judging.judgement import Judgement
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.stretch import Stretch
from engine.simulation.recording.trace import Trace, columns_with

NAN = float("nan")
COLUMNS = columns_with(["mean_weight", "error_index"])
NO_TOTALS = dict.fromkeys(Stretch.__dataclass_fields__.keys() - {"neurons", "others"}, 0)


def totals(voltages=((0.0,), (0.0,)), **sums):
    """The loop's totals over voltages given as [step, neuron]. `sums` sets any of the others."""
    voltages = np.array(voltages, float)
    field = voltages.mean(axis=1)
    of_voltages = {
        "steps": len(field),
        "origin": field[0],
        "field": (field - field[0]).sum(),
        "square": ((field - field[0]) ** 2).sum(),
        "spread": voltages.var(axis=1).sum(),
        "samples": len(field),
        "neurons": voltages.sum(axis=0),
    }
    return Stretch(**NO_TOTALS | of_voltages | sums)


def driven_totals(open_share=1.0, peak=1000.0, voltages=((0.0,), (0.0,))):
    """Totals of a stretch in which a current flowed, and the protocol's gate was open for a share of the time."""
    return totals(voltages, energy=1.0, peak=peak, gate_open=open_share * len(voltages))


def trace(order=0.05, active=1.0, *, length=400, spacing=2.5, higher=0.05, links=NAN, wave=NAN, regions=(), **columns):
    """A trace from time 0 whose two tables share one grid. Each argument is one number or a series."""
    orders = np.empty((length, meter.REGIONS + len(regions)))
    orders[:, meter.ORDER] = order
    orders[:, meter.ACTIVE] = active
    orders[:, meter.HIGHER : meter.AGREEMENT] = higher
    orders[:, meter.AGREEMENT] = links
    orders[:, meter.WAVE] = wave
    orders[:, meter.REGIONS :] = regions
    rows = np.zeros((length, len(COLUMNS)))
    for name, values in columns.items():
        rows[:, COLUMNS.index(name)] = values
    return Trace(rows, 0, spacing, orders, 0, spacing, COLUMNS)


def observe(scenario=SPIKERS, start=0.0, end=1000.0, *, whole=None, stretch=None, others=None, name=None, **series):
    """`series` may hold the neurons' `events` as [neuron, event], their `frequencies`, and any recording."""
    return Observation(
        scenario=scenario,
        population=scenario.populations[name] if name else scenario.recorded,
        start=start,
        end=end,
        whole_trace=whole or trace(),
        stretch=stretch or totals(),
        recent_events=np.array(series.pop("events", [[NAN]]), float),
        frequencies=np.array(series.pop("frequencies", []), float),
        recordings={name: np.array(values, float) for name, values in ({"waveform": []} | series).items()},
        others=others or {},
    )


def judge(*arguments, **parts):
    return Judgement(observe(*arguments, **parts))


def sentences(warnings):
    return [each.sentence for each in warnings]


def kinds(warnings):
    return [each.kind for each in warnings]
