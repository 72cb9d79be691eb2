"""The names that the writers and the readers of results share."""

from engine.simulation.judging.outcomes import NUMBERS

POOLINGS = ("mean", "std")  # A sweep's NAME_mean and NAME_std pool the seeds of a point.
GOAL_COLUMNS = ("outcome", "target", "after", "local")  # the same in every row; a NetCDF file has them as attributes
CONTROLLER_WORDS = ("population", "settings_in_words", "searched")
CONTROLLER_COLUMNS = ("met", "settings", "success", "rank", *CONTROLLER_WORDS)  # the same in a controller's rows

_NUMBERS_OF_EVERY_RELEASE = list(NUMBERS)[: list(NUMBERS).index("coherence")]
# Each kind of result is known by these columns.
NEEDED = {
    "run": ("time", "mean_field", "order", "control"),
    "comparison": ("controller", "seed", "met", "settings", *_NUMBERS_OF_EVERY_RELEASE),
    "sweep": ("seed", "status", "order_mean"),
}


def pooled_names(numbers: list[str]) -> list[str]:
    return [f"{name}_{pooling}" for name in numbers for pooling in POOLINGS]
