"""The mean field's level and swing, and how much of the swing the control takes away."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from engine.scenario.scenario import Scenario
from engine.simulation.judging.observers.base import Found, Observed, Observer, Quantity
from engine.simulation.recording import measures
from engine.simulation.recording.observation import Observation
from engine.simulation.recording.trace import Trace

# The window of windowed S and R, in periods. For a Rulkov map it is 10^4 steps, as in Reis et al. (2021).
WINDOW_PERIODS = 25


class MeanField(Observer):
    measures: ClassVar = {
        "suppression": Quantity("S: the mean field's standard deviation without control over that with it", "", "S"),
        "field_sd": Quantity("standard deviation of the mean field", "field", "mean field's sd"),
        "field_mean": Quantity("mean of the mean field", "field", "mean field's mean"),
    }
    columns: ClassVar = {
        "mean_field": Quantity("mean field", "field", "Mean field"),
        "first_neuron": Quantity("first variable of neuron 0", "field"),
        "free_field": Quantity("mean field without control", "field"),
        "windowed_suppression": Quantity("S over the window that ends here"),
        "windowed_order": Quantity("mean R over the window that ends here"),
    }

    @staticmethod
    def measure(observation: Observation) -> Found:
        return {"field_mean": observation.stretch.field_mean, "field_sd": observation.stretch.field_sd}

    @staticmethod
    def compare(controlled: Observed, free: Observed) -> Found:
        return {"suppression": measures.ratio(free.found["field_sd"], controlled.found["field_sd"])}

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        columns = {"mean_field": trace["mean_field"], "first_neuron": trace["neuron_a"]}
        if free is None:
            return columns
        windows = measures.windowed(trace, free, WINDOW_PERIODS * scenario.scales.period)
        before_first_window = np.full(len(trace.rows) - len(windows.time), np.nan)
        return columns | {
            "free_field": free["mean_field"][: len(trace.rows)],
            "windowed_suppression": np.concatenate([before_first_window, windows.suppression]),
            "windowed_order": np.concatenate([before_first_window, windows.order]),
        }


class SecondField(Observer):
    """The mean of one more quantity, for the models that name one."""

    columns: ClassVar = {
        "excitatory_field": Quantity("mean field of the excitatory neurons", "field"),
        "inhibitory_field": Quantity("mean field of the inhibitory neurons", "field"),
        "imaginary_field": Quantity("mean of the second variable", "field"),
        "pallidal_rate": Quantity("firing rate of the external globus pallidus", "field"),
        "recorded": Quantity("mean of the quantity that model.record names"),
    }

    @staticmethod
    def trace_columns(scenario: Scenario, trace: Trace, free: Trace | None) -> dict[str, np.ndarray]:
        recorded = scenario.recorded
        p = recorded.settings(scenario.values)
        return recorded.model.named_fields(trace["mean_field"], trace["second"], p, recorded.size)
