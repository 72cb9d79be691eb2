"""Reading a file. Nothing here is compiled."""

import math
import random
import re
from pathlib import Path

import numpy as np
import pytest

from engine.ode import lines
from engine.ode.source import parse
from engine.ode.translation import translate
from engine.stepping.poles import without_poles
from engine.stepping.terms import evaluate
from engine.support import folders, limits
from engine.support.errors import InputError

SAMPLE = (folders.presets() / "equations" / "wang-buzsaki.ode").read_text()


def value(formula, declarations="", **state):
    cell = translate(f"{declarations}\nv'={formula}")
    known = cell.source.parameters | state
    with np.errstate(all="ignore"):
        return evaluate(without_poles((cell.rates["v"],), False), lambda name: np.asarray(known[name], float))[0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        *(("2^3^2", 64), ("-2^2", -4), ("1+2>2", 1), ("2*3>4", 0), ("2+3|0", 1), ("1&2*3", 3), ("not(1)+1", 1)),
        *(("heav(0)", 1), ("sign(0)", 0), ("log(100)", math.log(100)), ("mod(-1,3)", 2), ("mod(-1,-3)", -4)),
        *(("0/0", 0), ("flr(-1.5)", -2), ("ceil(1.2)", 2), ("2*-3", -6), ("2^-1", 0.5), ("2!=3", 1), ("1.e1", 10)),
    ],
)
def test_a_formula_has_xppauts_value(formula, expected):
    assert value(formula) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formula", "at", "limit"),
    [
        ("v/(exp(v)-1)", 0, 1),
        ("a*(v-b)/(1-exp(-(v-b)/k))", -40, 0.1 * 10),
        ("(2.5-0.1*v)/(exp((25-v)/k)-1)", 25, 1),
        ("a*(v-b)/(1-exp((c-v)/k))", -40, 0.1 * 10),  # two parameters that happen to be equal
        ("a/(exp((v-b)/k)-1)*(v-b)", -40, 0.1 * 10),
        ("a*v*(2-5*exp(-v/k))/(1-exp(-v/k))", 0, 0.1 * 10 * -3),  # Goldman, Hodgkin and Katz
        ("(v^2-4)/(exp(v^2-4)-1)", 2, 1),
        ("(exp(v/k)-1)/v", 0, 0.1),
        ("v/sinh(v/k)", 0, 10),
        ("v/tanh(v/k)", 0, 10),
        ("sin(k*v)/v", 0, 10),
    ],
)
def test_a_removable_singularity_takes_its_limit(formula, at, limit):
    declarations, far = "par a=0.1,b=-40,c=-40,k=10", at + np.array([-3, -0.6, -0.4, 0.4, 0.6, 3])
    assert value(formula, declarations, v=at + np.array([-1e-9, 0, 1e-13])) == pytest.approx(limit, rel=1e-7)
    plain = evaluate(
        [translate(f"{declarations}\nv'={formula}").rates["v"]],
        (parse(f"{declarations}\nv'=0").parameters | {"v": far}).get,
    )
    assert value(formula, declarations, v=far) == pytest.approx(plain[0], rel=1e-10)


def test_a_true_pole_stays_one():
    assert value("(v-b)/(exp((v-c)/10)-1)", "par b=-41,c=-40", v=-40 + 1e-3) == pytest.approx(1.001e4, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ina=gna*", "ina=gnaa*", 'line 17, column 5: "gnaa" is not defined. Did you mean gna?'),
        ("4*exp(", "4*epx(", 'line 9, column 9: there is no function "epx". Did you mean exp?'),
        ("ik=gk*n^4*(v-ek)", "ik=gk*n^4*\\\n  (v-ekk)", 'line 19, column 6: "ekk" is not defined. Did you mean ek?'),
        ("init v=", "init vv=", 'line 25, column 6: there is no variable "vv". Did you mean v?'),
        ("par phi", "bar phi", 'line 6, column 1: "bar" is no keyword. Did you mean par?'),
        ("gk=9", "GNA=9", "line 4, column 13: gna is already declared in line 4."),
        ("(v-ek)", "(v-ek", "line 18, column 11: this bracket is never closed."),
        ("gk*n^4", "gk**/n^4", 'line 18, column 8: "/" cannot stand here.'),
        ("gk*n^4*(v", "gk*n(v", 'line 18, column 7: there is no function "n". A product needs a *.'),
        ("gl=0.1", "gl=1 /10", 'line 4, column 24: "/" cannot stand here. Write NAME=NUMBER.'),
        ("gl=0.1", "gl=gk", 'line 4, column 22: "gk" must be a number.'),
        ("gl=0.1", "gl=0.1*x=2", '"0.1*x=2" runs into the next entry.'),
        ("minf=am(v)", "minf=am(v,h)", "line 16, column 6: am takes 1 argument, not 2."),
        ("minf=am(v)", "minf=ina", "is defined by means of itself."),
        ("gk=9", "5x=9", 'line 4, column 13: "5x" is neither a number nor a name.'),
        ("gk*n^4", "gk*2n^4", 'line 18, column 7: "2n" is neither a number nor a name.'),
        ("ik=gk", "2k=gk", 'line 18, column 1: "2k" is neither a number nor a name.'),
        ("par iapp=2", "3", "line 3, column 1: a file that begins with its number of equations is in XPPAUT's old"),
        ("aux sodium=ina", "aux a[10..12]=[j]*[j-1]*inaa", 'line 23, column 25: "inaa" is not defined.'),
        ("aux sodium=ina", "aux a[1..2]=[2*j]", "line 23, column 13: these brackets are no index of an array."),
        ("aux sodium=ina", "aux a[1..2]=2[j]", "line 23, column 14: these brackets are no index of an array."),
        ("aux sodium=ina", "aux a=[j]", "line 23, column 7: these brackets are no index of an array."),
        ("aux sodium=ina", "%[1..2]", "line 23, column 1: this array's block never ends."),
        ("aux sodium=ina", "table f % 1 0 1 t", "line 23, column 11: a table needs at least 2 points"),
        ("aux sodium=ina", "table f % 2 0 1 f(t)", "f is defined by means of itself."),
        ("dt=0.05", "dt=-0.05", "line 26, column 6: dt must lie between"),
        ("dt=0.05", "meth=xuler", '"xuler" is no method. Did you mean euler?'),
    ],
)
def test_a_mistake_is_shown_where_it_is(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        translate(SAMPLE.replace(old, new, 1))


@pytest.mark.parametrize(
    ("statement", "name"),
    [
        *(
            ("table f f.tab", "table"),
            ("markov z 2", "markov"),
            ("volt u=1", "volterra"),
            ("u[1..2](0)=ran(1)", "array"),
        ),
        *(("u(t)=int{exp(-t)#u}", "int"), ("table f % 9 0 1 ran(1)", "table"), ("0=v-1", "algebraic")),
        *(
            ("table f % 9 0 1 v*t", "table"),
            ("u'=delay(v,1)", "delay"),
            ("u'=shift(v,1)", "shift"),
            ("u'=sum(0,3)of(i')", "sum"),
        ),
        *(
            ("special k=conv(a)", "special"),
            ("export {v} {u}", "export"),
            ("solv u=1", "solve"),
        ),
        *(("#include other.ode", "#include"), ("@ fold=v", "fold"), ("@ dll_lib=a.so", "dll_lib")),
    ],
)
def test_the_rest_of_the_language_is_refused_by_name(statement, name):
    with pytest.raises(InputError, match=f"^line 2, column .*{name}.* not supported"):
        translate(f"v'=-v\n{statement}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v'=" + "(" * 5000 + "v" + ")" * 5000, "nested more than 40 deep"),
        ("v'=" + "-" * 5000 + "v", "nested too deeply"),
        ("v'=f0(v)\nf300(x)=x\n" + "".join(f"f{k}(x)=f{k + 1}(x)\n" for k in range(300)), "nested too deeply"),
        ("v'=f0(v)\nf30(x)=1\n" + "".join(f"f{k}(x)=f{k + 1}(x)+f{k + 1}(1)\n" for k in range(30)), "written out"),
        ("v'=v" + "+v" * 6000, "operations, and the limit is 5,000"),
        ("".join(f"v{k}'=0\n" for k in range(101)), "more than 100 variables"),
        ("v'=0\naux a[0..999999]=v", "the arrays have more than"),
        ("v'=0\n%[0..999999]\n%", "no statement"),
        ("#" * (limits.EQUATION_BYTES + 1), "characters, and the limit is"),
        ("v'=__import__('os').system('true')", "cannot stand here"),
        ("v'=" + "sum()" * 50_000, "cannot stand here"),
        (" " * 250_000 + "?", "is no statement"),
        ("# nothing\n", "there is no equation"),
    ],
    ids=lambda each: each[:12],
)
def test_limits(text, message):
    with pytest.raises(InputError, match=message):
        translate(lines.cleaned(text))


@pytest.mark.parametrize(
    ("encoding", "newline", "comment"),
    [
        *(("utf-8-sig", "\r\n", "µA"), ("utf-16", "\r\n", "µA"), ("utf-16-be", "\n", "µA")),
        *(("cp1252", "\r", "Buzsáki"), ("cp1251", "\n", "нейрон"), ("shift_jis", "\n", "神経細胞のモデル")),
    ],
)
def test_encoding_line_ending_and_case_change_nothing(encoding, newline, comment):
    typed = f"# {comment}\n{SAMPLE.upper().replace('=', chr(9) + '= ')}"
    Path("cell.ode").write_bytes(typed.replace("\n", newline).encode(encoding))
    ours, plain = translate(lines.read(Path("cell.ode"))), translate(SAMPLE)
    assert ours.rates == plain.rates
    assert all(getattr(ours.source, each) == getattr(plain.source, each) for each in ("parameters", "initial", "dt"))


def test_what_may_be_misread_is_pointed_out():
    assert translate("v'=if(v-1>0)then(1)else(2)").notes[0].endswith("a+b>c means a+(b>c).")
    assert translate("v'=a\na=2*b\nb=v").notes[0].startswith("In line 2, b is used before its definition.")
    assert translate("v'=2*(v>0)+(v>1&v<2)").notes == ()


@pytest.mark.parametrize(
    ("statement", "changed", "note"),
    [
        ("v(0)=-60[-90,0]", {"initial": {"v": -60}}, 'v(0) is -60. XPPAUT reads only the first number of "-60[-90,0]"'),
        ("init v=2*3", {"initial": {"v": 2}}, "v is 2."),
        ("par k=0.5*(2^3),j=3", {"parameters": {"k": 0.5, "j": 3}}, "k is 0.5."),
        ("par k=2 [1, 3] j=4", {"parameters": {"k": 2, "j": 4}}, "k is 2."),
        ("number k=20mV", {"numbers": {"k": 20}}, "k is 20."),
        ("@ total=500ee0", {"total": 500}, "total is 500."),
        ("par v(0)=-1,k=2", {"parameters": {"k": 2}}, "par v(0) sets no initial value, as in XPPAUT."),
        ("pra k=2", {"parameters": {"k": 2}}, '"pra" is read as par'),
        ("option cell.opt", {}, '"option" is passed over'),
        ("set fast {v=1,\\\n dt=2}", {}, '"set" is passed over'),
        ("only v", {}, '"only" is passed over'),
        ("b v-v'", {}, '"b" is passed over: a boundary condition'),
    ],
)
def test_what_xppaut_takes_is_taken_with_a_note(statement, changed, note):
    cell = translate(f"v'=-v\n{statement}")
    expected = {"initial": {}, "parameters": {}, "numbers": {}, "total": None, "dt": 0.05} | changed
    assert {name: getattr(cell.source, name) for name in expected} == expected
    assert len(cell.notes) == 1 and cell.notes[0].startswith(f"In line 2, {note}")


def test_an_array_is_its_statements_written_out():
    plain = translate("u1'=-u2+1\nu2'=-u3+2\nu3'=u1")
    assert translate("u[1..2]'=-u[j+1]+[j]\nu3'=u[1]").rates == plain.rates
    assert translate("%[1..2]\nu[j]'=-u[j+1]+[j]\n%\nu3'=u1").rates == plain.rates


def test_a_table_joins_its_points_by_lines_that_go_on_beyond_its_ends():
    found = value("f(v)", "par k=2\ntable f % 3 0 2 k*t^2", v=np.array([-1.5, 0, 0.5, 1, 1.5, 2, 3]))
    assert found.tolist() == [-3, 0, 1, 2, 5, 8, 14]


def test_a_misspelt_aux_is_an_aux():
    assert "tsec" in translate("v'=-v\naus tsec=t/1000").quantities


def test_a_damaged_file_is_read_or_refused_with_its_place():
    rng, outcomes = random.Random(17), {True: 0, False: 0}
    texts = [path.read_text() for path in sorted(Path(__file__).with_name("files").glob("*.ode"))]
    pieces = [*"()+-*/^=,;{}[]'\\\n #@!.e0\0é", "if", "then", "not", "1e999", "global ", "par ", "aux ", "(0)", "(t+1)"]
    for _ in range(400):
        text = rng.choice(texts)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice([*pieces, "", text[at // 2 : at // 2 + 9]]) + text[at + rng.randint(0, 4) :]
        try:
            outcomes[bool(translate(lines.cleaned(text)).rates)] += 1
        except InputError as error:
            assert re.match(r"line \d+, column [1-9]\d*: |there is no equation", str(error)), text
            outcomes[False] += 1
    assert min(outcomes.values()) > 50
