import pytest

from engine.simulation.parts.thread_choice import ThreadChoice


@pytest.mark.parametrize(("costs", "best"), [({2: 5e-4, 1: 1e-3}, 2), ({2: 8e-3, 1: 1e-3}, 1)])
def test_the_faster_way_does_nearly_all_the_work(costs, best):
    choice, seconds, steps = ThreadChoice(2), 0.0, 0
    while steps < 20_000:
        threads, count = choice.plan(10**6)
        choice.note(threads, count, count * costs[threads])
        seconds, steps = seconds + count * costs[threads], steps + count
    assert seconds < 1.1 * steps * costs[best]
