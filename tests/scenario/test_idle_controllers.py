"""A controller that is off cannot refuse a scenario."""

import pytest

from engine.scenario.scenario import Event, Scenario
from engine.support import limits
from engine.support.errors import InputError

# The default delays are shares of a period, which here takes over ten million steps.
SMALL_STEP = {"model.kind": "hodgkin-huxley", "network.size": 1, "dt": 1e-6}
OFF_THE_GRID = {"model.kind": "rulkov", "control.direct.delay": 2.4}


@pytest.mark.parametrize(
    ("given", "controller", "cause"),
    [(SMALL_STEP, "act_and_wait", "its delays come to"), (OFF_THE_GRID, "direct", "no state between steps")],
)
def test_a_fault_is_named_only_when_its_controller_is_switched_on(given, controller, cause):
    scenario = Scenario(given)
    on = {f"control.{controller}.enabled": True}
    message = f"control.{controller}.*{cause}"
    with pytest.raises(InputError, match=message):
        scenario.with_values(on)
    with pytest.raises(InputError, match=message):
        scenario.with_events([Event(1, on)])
    with pytest.raises(InputError, match=message):
        scenario.with_change(1, on)


def test_no_more_history_is_kept_than_the_longest_delay_needs():
    assert limits.DELAY_STEPS < Scenario(SMALL_STEP).history_steps < 2 * limits.DELAY_STEPS
