import tomllib
from pathlib import Path

import pytest

from engine.scenario import parsing, presets, reading
from engine.support.errors import InputError

DOTTED = ".".join(["a"] * 200_000)


@pytest.mark.parametrize(
    "form", ["{} = 1", "[{}]", "[[{}]]", "x = {{ {} = 1 }}", "x = '''it's''''\n{} = 1", 'x = "\\""\n{} = 1']
)
@pytest.mark.parametrize("part", ["a", ' "a.b" ', "'#'"])
def test_a_key_of_very_many_parts_is_refused(form, part):
    Path("long.toml").write_text(form.format(".".join([part] * 20_000)))
    with pytest.raises(InputError, match=r"line \d has a key of over 16 dotted parts"):
        reading.load("long.toml")


def test_such_a_key_stops_neither_a_typed_value_nor_the_list_of_scenarios():
    typed = f"{{ {DOTTED} = 1 }}"
    assert parsing.parse_value(typed) == typed
    Path("long.toml").write_text(f"{DOTTED} = 1")
    assert presets._entry(Path("long.toml"), "saved").title == "(cannot be read)"


@pytest.mark.parametrize("text", [f"[{'a' * 1000}]\nb = 1", "x = " + "{ a.b.c.d.e.f.g.h = " * 150 + "1" + " }" * 150])
def test_a_very_long_name_of_a_table_is_refused(text):
    Path("long.toml").write_text(text)
    with pytest.raises(InputError, match="No table of settings has a name as long"):
        reading.load("long.toml")


@pytest.mark.parametrize("form", ['x = "{}"', "x = '{}'", 'x = """\n"\n{}"""', "x = '''\n'\n{}'''", "x = 1 # {}"])
def test_dots_in_text_and_comments_are_no_key(form):
    text = form.format(DOTTED[:999]) + f"\ny = {[0.5] * 100}"
    assert parsing.parse_toml(text) == tomllib.loads(text)
