"""The code generator's rearrangements keep the equations' values, and find what a person would."""

from collections import defaultdict

import numpy as np
import pytest
from scipy.special import exprel

from engine.models import MODELS
from engine.models.base import equations_of
from engine.stepping import shortcuts
from engine.stepping.equations import Program
from engine.stepping.poles import without_poles
from engine.stepping.terms import Level, evaluate, exp, symbol, walk
from engine.support.params import Section

V = symbol("v", Level.STATE)


def defaults(kind):
    return Section(**{each.name: each.default for each in MODELS[kind].parameters})


@pytest.mark.parametrize("held", [False, True])
@pytest.mark.parametrize("kind", MODELS)
def test_the_compiled_form_has_the_printed_value(kind, held):
    equations, rng = equations_of(MODELS[kind], defaults(kind)), np.random.default_rng(0)
    program, scales = Program(equations, held, single=False), MODELS[kind].scales
    known = defaultdict(lambda: rng.uniform(0.1, 0.9, 200), vars(defaults(kind)))
    known[equations.variables[0]] = scales.level + 4 * scales.amplitude * rng.uniform(-1, 1, 200)
    known |= {name: known[name] * np.ones(200) for name in equations.traits}
    for term, name in (*program.constants.items(), *program.exponentials.items(), *program.output_exponentials.items()):
        known[name.name] = evaluate([term], known.__getitem__)[0]
    printed, compiled = (evaluate((*each.rates, *each.outputs), known.__getitem__) for each in (equations, program))
    np.testing.assert_allclose(compiled, printed, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("kind", ["huber-braun", "hodgkin-huxley"])
def test_a_conductance_model_needs_one_exponential(kind):
    assert len(Program(equations_of(MODELS[kind], defaults(kind)), held=False, single=False).exponentials) == 1


def test_slopes_without_a_common_unit_keep_their_own_exponentials():
    apart = (exp(-V), exp(-np.pi * V), exp(V / 3))
    assert shortcuts.with_shared_exponentials(apart) == apart


@pytest.mark.parametrize("rate", [0.1 * (V + 40) / (1 - exp(-(V + 40) / 10)), (-4 - 0.1 * V) / (exp(-4 - 0.1 * V) - 1)])
def test_a_removable_pole_takes_its_limit(rate):
    v = -40 + np.array([0, 1e-12, -1e-7, 0.3, -0.6, 25])
    with np.errstate(all="ignore"):
        found = evaluate(without_poles((rate,), single=False), {"v": v}.__getitem__)[0]
    np.testing.assert_allclose(found, 1 / exprel(-(v + 40) / 10), rtol=1e-11)


def test_a_true_pole_is_left_alone():
    rate = ((V + 30) / (1 - exp(-(V + 40) / 10)),)
    assert without_poles(rate, single=False) == rate


def test_a_held_cubic_is_gathered_by_powers():
    equations = equations_of(MODELS["fitzhugh-nagumo"], defaults("fitzhugh-nagumo"))
    gathered = shortcuts.regrouped(equations.rates, equations.state, held=True)
    moving = [sum(each.level == Level.STATE for each in walk(rates)) for rates in (gathered, equations.rates)]
    assert moving[0] < moving[1]


def test_a_changing_value_cannot_decide_an_if():
    with pytest.raises(TypeError, match="Use where"):
        bool(V > 0)
