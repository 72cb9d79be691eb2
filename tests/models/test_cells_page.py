"""docs/cells.md against the models: its equations are worked out, and compared with theirs."""

import re
from pathlib import Path

import numpy as np
import pytest

from engine.models import MODELS
from engine.models.base import equations_of
from engine.stepping.equations import CONTROL, NETWORK
from engine.stepping.terms import evaluate
from engine.support.params import Section

PAGE = (Path(__file__).parents[2] / "docs" / "cells.md").read_text()
SECTIONS = dict(re.findall(r"(?ms)^## ([^\n]+)\n(.*?)(?=^## |\Z)", PAGE))
STATES = 200
DT = 0.01


def worked_out(section, names):
    """The right side of each line in the section's block, by its left side."""
    names = {"exp": np.exp, "ln": np.log, **names}
    blocks = re.findall(r"(?s)```\n(.*?)```", SECTIONS["Notation"] + section)
    for line in filter(None, "".join(blocks).splitlines()):
        left, right = (side.strip() for side in line.split("="))
        right = re.sub(r"(?<=[\w)]) (?=[\w(])", " * ", right).replace("^", "**")
        name, _, arguments = left.removesuffix(")").partition("(")
        names[name] = eval(f"lambda {arguments}: {right}" if arguments else right, names)
    return names


def random_state(model, rng):
    state = {name: rng.uniform(0.05, 0.95, STATES) for name in model.variables}
    if model.scales.units["field"] == "mV":
        state[model.variables[0]] = rng.uniform(-90, 25, STATES)
    if model.kind == "integrate-and-fire":  # between spikes
        state |= {"theta": 50 + state["theta"], "hold": np.zeros(STATES)}
    return state


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_section_names_each_variable_and_each_parameter_with_its_default(model):
    section = SECTIONS[model.kind]
    assert f"](#{model.kind})" in PAGE
    assert all(f"`{name}`" in section for name in model.variables)
    defaults = dict(re.findall(r'`(\w+)` = ("\w+"|-?[\d.]*\d)', section.partition("**Defaults:**")[2]))
    assert defaults == {
        each.name: f'"{each.default}"' if each.choices else f"{each.default:g}" for each in model.parameters
    }


@pytest.mark.filterwarnings("ignore:overflow")  # of a very steep gate
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_sections_equations_are_the_models(model):
    rng = np.random.default_rng(1)
    equations = equations_of(model, Section(**{each.name: each.default for each in model.parameters}))
    state = random_state(model, rng)
    drawn = {name: rng.uniform(0.5, 2) for name in (*equations.traits, *NETWORK, *CONTROL, "coupling")}
    drawn |= {each.name: rng.uniform(0.5, 2) for each in model.parameters if each.live}
    values = {**state, **drawn, "input_unit": 1.0, "dt": DT}

    first, second, third = (values[name] for name in NETWORK)
    on_the_page = {"K": values["coupling"], "X": first, "Y": second, "S_6": first, "G_6": second, "G_4": third}
    on_the_page |= {"I": values[CONTROL[0]], "J": values[CONTROL[1]], "omega": 0}  # The rotation is a step of its own.
    on_the_page |= {"alpha_i": values.get("alpha"), "tau_i": 1 / values.get("leak", 1)}
    written = worked_out(SECTIONS[model.kind], values | on_the_page)

    if model.sends_spikes:  # Its text says that the network's input is a jump.
        values["coupling"] = 0.0
    *rates, sent = evaluate([*equations.rates, equations.outputs[0]], values.get)
    for name, rate in zip(model.variables, rates, strict=True):
        if model.takes_own_steps:
            rate = (rate - state[name]) / DT
        if name != "hold":
            assert written[f"{name}'" if model.is_map else f"d{name}/dt"] == pytest.approx(rate, rel=1e-8), name
    if not (model.sends_spikes or model.projections):
        assert written["out"] == pytest.approx(sent)
