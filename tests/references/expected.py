"""The reference values that the tests use, each with its tolerance. `make references` computes them again."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Expected:
    """A value, or a range from `value` to `up_to`. A result may lie outside by a `margin`, or by a `share` of it."""

    value: float
    up_to: float | None = None
    margin: float = 0.0
    share: float = 0.0

    def holds(self, found):
        lowest = self.value * (1 - self.share) - self.margin
        highest = (self.up_to or self.value) * (1 + self.share) + self.margin
        return lowest <= found <= highest

    def __str__(self):
        text = f"{self.value:g}"
        if self.up_to:
            text += f" to {self.up_to:g}"
        if self.margin:
            text += f" +- {self.margin:g}"
        if self.share:
            text += f" +- {100 * self.share:g}%"
        return text


def near(margin=0.0, share=0.0, **values):
    return {name: Expected(value, margin=margin, share=share) for name, value in values.items()}


def suppression(value, up_to=None):
    return {"suppression": Expected(value, up_to, share=0.25)}


def wave(value, up_to):
    return {"order_wave": Expected(value, up_to, margin=0.08)}


PRESETS = {
    "viana-differential": near(0.05, order_free=0.96, order=0.04) | suppression(8.1, 8.8),
    "viana-local": near(0.05, order_free=0.96, order=0.04) | suppression(8.1, 8.8),
    "viana-direct": near(0.05, order_free=1.0, order=0.09) | suppression(8.0, 8.6),
    "ratas-landau-stuart": near(0.05, order_free=0.79, order=0.013),
    "ratas-landau-stuart-real": near(0.05, order_free=0.8, order=0.045),
    "ratas-fhn": near(0.05, order_free=0.96, order=0.03) | suppression(14),
    "ratas-fhn-balanced": near(0.05, order_free=0.96) | suppression(23),
    "ratas-fhn-mixed": suppression(9),
    "ratas-hh": near(0.05, order_free=0.92, order=0.04) | suppression(6, 9),
    "reis-switch": suppression(80),  # Its free R is among the misses in docs/validation.md.
}
EXPECTED = PRESETS | {
    "ring, one site driven": near(0.1, suppression=1) | near(share=0.005, period=427.43),  # 2 pi / 0.0147
    "ring, all driven": (
        near(0.04, order=0.75, order_2=0.69, order_3=0.56, order_4=0.46, coherence=0.58, coherence_free=0.67)
        | near(median_interval=91)
    ),
    "ring, free": near(0.08, order=0.97, order_local=0.97),
    "ring, feedback": near(0.08, order=0.04, order_local=0),
    "short ring, feedback": near(0.08, order=0.03, order_local=0.635) | wave(0.58, 0.75),
    "short ring, tuned feedback": near(0.08, order=0.05, order_local=0.675) | wave(0.78, 0.83),
    "short ring, local feedback": near(0.08, order=0.03, order_local=0),
    "FitzHugh-Nagumo, act-and-wait": near(share=0.1, suppression=13.6),
    "FitzHugh-Nagumo, driven": near(0.02, coherence=0.33) | near(0.25, median_interval=16.11),  # 4 pi / 0.78
    "Huber-Braun, alone": near(share=0.02, period=1139),
    "Huber-Braun, staggered at 0.125": near(share=0.005, period=1137.9),
    "Huber-Braun, staggered at 0.25": near(share=0.005, period=1131.6),
    "Huber-Braun, staggered at 0.5": near(share=0.005, period=1110.3),
    "Huber-Braun, at 14 C": near(0.03, order=0.97) | near(share=0.01, period=567),
    "Huber-Braun, feedback": near(0.03, order_local=0.876),
    "Kuramoto, delay 0": near(0.03, order=0.775),
    "Kuramoto, delay 1": near(0.03, order=0.723),
    "Kuramoto, delay 4": near(0.03, order=0),
    "Kuramoto, delay 8": near(0.03, order=0.775),
    "STN-GPe, disease 0": near(0.01, lowest=18.15, highest=18.15),
    "STN-GPe, disease 0.3": near(0.01, span=0),
    "STN-GPe, disease 0.31": near(share=0.01, hertz=27.4),
    "STN-GPe, disease 0.5": near(share=0.02, hertz=25.25, lowest=5.0, highest=29.9),
    "STN-GPe, disease 1": near(share=0.02, hertz=20.58, lowest=1.8, highest=65.5),
    "plastic network": near(0.02, mean_weight=0.045) | {"order_free": Expected(0.9, 1)},
}


def misses(case, found):
    """A sentence for each of a case's measures that disagrees with its reference value."""
    return [
        f"{name} is {found[name]:g}, not {expected}"
        for name, expected in EXPECTED[case].items()
        if not expected.holds(found[name])
    ]
