"""The systems that the survey draws from, each made small and short."""

from dataclasses import dataclass, field
from pathlib import Path

from engine.scenario.reading import load
from engine.scenario.scenario import Scenario
from engine.support.params import Values


@dataclass(frozen=True)
class System:
    """Times are in the model's unit."""

    name: str  # a preset, unless there is a `file`
    waveform: str  # which rule reads it
    size: int
    onset: float  # of control
    duration: float
    spacing: float  # between stored samples
    settings: Values = field(default_factory=dict)
    file: Path | None = None
    # For a cell from a file: the key of its applied current, and the range from which that is drawn.
    current_key: str = ""
    current_range: tuple[float, float] = (0, 0)

    @property
    def measure_from(self) -> float:
        return (self.onset + self.duration) / 2

    def scenario(self) -> Scenario:
        """The system without events, and so without control."""
        loaded = load(self.file or self.name).with_events([])
        extent = {"network.size": self.size, "duration": self.duration, "measure_from": self.measure_from}
        return loaded.with_values({**extent, **self.settings})


HUBER_BRAUN = System("batista-feedback", "huber-braun", size=48, onset=6000, duration=36000, spacing=0.5)
RULKOV = System("viana-differential", "rulkov", size=111, onset=4000, duration=20000, spacing=1)
BETA = System("dbs-beta", "rate", size=1, onset=1000, duration=5000, spacing=0.25)
PLASTIC = System("dbs-lasting", "integrate-and-fire", size=200, onset=6000, duration=20000, spacing=1)
SQUID = System(
    "squid.ode",
    "squid",
    size=40,
    onset=150,
    duration=750,
    spacing=0.1,
    settings={"model.spread.iapp": 0.5, "network.coupling": 0.02},
    file=Path(__file__).with_name("squid.ode"),
    current_key="model.iapp",
    current_range=(5, 110),
)
SYSTEMS = (
    HUBER_BRAUN,
    RULKOV,
    System("viana-hindmarsh-rose", "hindmarsh-rose", size=51, onset=1000, duration=6000, spacing=0.25),
    System("ratas-fhn", "fitzhugh-nagumo", size=200, onset=500, duration=2000, spacing=0.25),
    System("ratas-hh-proportional", "hodgkin-huxley", size=100, onset=300, duration=1000, spacing=0.1),
    System("ratas-landau-stuart", "rotor", size=200, onset=60, duration=260, spacing=0.05),
    System("viana-kuramoto", "rotor", size=200, onset=60, duration=260, spacing=0.05),
    BETA,
    PLASTIC,
    System(
        "izhikevich",
        "izhikevich",
        size=64,
        onset=1000,
        duration=3000,
        spacing=0.2,
        current_key="model.i",
        current_range=(3, 25),
    ),
    System(
        "wang-buzsaki",
        "wang-buzsaki",
        size=64,
        onset=300,
        duration=900,
        spacing=0.1,
        current_key="model.iapp",
        current_range=(0.1, 6),
    ),
    System(
        "sherman-rinzel",
        "sherman-rinzel",
        size=49,
        onset=60000,
        duration=260000,
        spacing=10,
        current_key="model.i",
        current_range=(-2, 2),
    ),
    SQUID,
)
