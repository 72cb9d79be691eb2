"""An implant's parts: the device behind the electrode, the marker, and the clinical law that reads it.

Each exists only while the settings call for it, so other runs neither compile nor step it.
"""

from __future__ import annotations

import math

import numpy as np

from engine.loop import clinical
from engine.loop.clinical import ClinicalLaw
from engine.loop.device import Device, pass_through
from engine.loop.electrode import Electrode
from engine.loop.hooks import Hook, hook
from engine.loop.marker import Marker, follow_field, make_marker
from engine.loop.protocol import CLINICAL, Protocol
from engine.native import jit
from engine.scenario import sensing
from engine.scenario.scenario import Scenario
from engine.simulation.recording.stateful import Stateful
from engine.support.params import Section, Values


class Implant:
    """`shown` holds the marker and its lower and upper threshold, with NaN for what is not known."""

    def __init__(self, scenario: Scenario, electrode: Electrode) -> None:
        self._scenario = scenario
        self._electrode = electrode
        self.shown = np.full(3, math.nan)
        self.hooks: list[Hook] = []
        self._device: Device | None = None
        self._marker: Marker | None = None
        self._marker_settings: tuple[object, ...] = ()
        self.law: ClinicalLaw | None = None

    def apply(self, values: Values, protocol: Protocol, is_controlled: bool, restarts: bool) -> None:
        """Take up the settings. With `restarts`, the law begins anew, and so does its calibration."""
        has_law = is_controlled and values["protocol.kind"] in CLINICAL
        self._apply_device(values)
        is_new_marker = self._apply_marker(values, has_law or values["marker.enabled"])
        self.hooks = [hook(follow_field, "marker", self._marker)] if self._marker else []
        if not has_law or restarts or is_new_marker:
            self.law = None
            self.shown[1:] = math.nan
        if has_law:
            self._apply_law(self._scenario.schema.section(values, "protocol"), values["dt"], protocol)

    def _apply_device(self, values: Values) -> None:
        electrode = self._electrode
        dt = values["dt"]
        tail = values["electrode.tail"]
        every = sensing.sampling_steps(values)
        if not (tail or every or values["electrode.blanking"]):
            self._device = None
            electrode.update(device_kernel=0, is_held=False)
            return
        if not self._device:
            arrays = {name: np.zeros(electrode.columns) for name in ("lingering", "last_open", "sums", "sample")}
            self._device = Device(electrode=electrode, summed=-1, **arrays)
            electrode.update(device_kernel=jit.kernel(pass_through, "device").address, device=self._device.address)
        blanking = self._scenario.step_of(values["electrode.blanking"])
        self._device.update(kept=math.exp(-dt / tail) if tail else 0.0, blanking=blanking, every=every)

    def _apply_marker(self, values: Values, is_needed: bool) -> bool:
        """Returns whether the marker starts afresh."""
        if not is_needed:
            self._marker = None
            self.shown[0] = math.nan
            return False
        scenario = self._scenario
        every = sensing.marker_steps(scenario, values)
        band = sensing.marker_band(scenario, values)
        window = sensing.marker_window(scenario, values)
        is_new = not self._marker or self._marker_settings != (every, band, window)
        if is_new:
            self._marker_settings = (every, band, window)
            self._marker = make_marker(self._electrode, every, band, window)
            self.shown[0] = math.nan
        assert self._marker
        self._marker.update(value=self.shown[:1], is_sampled=sensing.sampling_steps(values) > 0)
        return is_new

    def _apply_law(self, p: Section, dt: float, protocol: Protocol) -> None:
        every = max(1, round(p.clock / dt))
        if not self.law:
            self.law = new_law(protocol, self.shown)
        set_law(self.law, p, every * dt)
        self.hooks.append(hook(clinical.tick, "clinical protocol", self.law, every))

    def parts(self) -> dict[str, Stateful]:
        """What a snapshot holds, by the names under which it does."""
        parts = {"device": self._device, "marker": self._marker, "clinical law": self.law}
        return {name: part for name, part in parts.items() if part}


def new_law(protocol: Protocol, shown: np.ndarray) -> ClinicalLaw:
    """It reads the marker from the first of three numbers, and writes the thresholds into the others."""
    return ClinicalLaw(
        protocol=protocol,
        marker=shown[:1],
        thresholds=shown[1:],
        sums=np.zeros(2),
        counts=np.zeros(2),
        changed=clinical.NEVER,
    )


def set_law(law: ClinicalLaw, p: Section, clock: float) -> None:
    """Give a law the settings of [protocol]. `clock` is the time between its ticks."""

    def ticks(time: float) -> int:
        return math.ceil(time / clock - 1e-9)

    law.update(
        lower=p.lower if p.kind == "dual" else p.threshold,
        upper=p.upper if p.kind == "dual" else p.threshold,
        calibration=ticks(p.calibration),
        rise=clock / p.ramp_up,
        fall=clock / p.ramp_down,
        least=p.least,
        most=p.most,
        onset=ticks(p.onset),
        blanking=ticks(p.blanking),
        proportional=p.proportional,
        integral_gain=clock / p.integral_time if p.integral_time else 0.0,
    )
