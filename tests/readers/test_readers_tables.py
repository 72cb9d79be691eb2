"""Matrices and edge lists in text, as people save them."""

from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.readers.network import read_network
from engine.support.errors import InputError

QUICK = settings(derandomize=True, database=None, deadline=None, max_examples=150)
NAMES = ("A", "B", "C", "D")
MATRIX = [[0, 1.5, 0, 2], [1.5, 0, 3, 0], [0, 3, 0, 4], [2, 0, 4, 0]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "net.csv"

    def read(text, encoding="utf-8", **options):
        path.write_bytes(text.encode(encoding))
        return read_network(path, **options)

    return read


def dense(links):
    matrix = np.zeros((links.size, links.size))
    matrix[links.target, links.source] = links.weight
    return matrix.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0,1.5,0,2/1.5,0,3,0/0,3,0,4/2,0,4,0",
        "0,1.5,0,2,/1.5,0,3,0,/0,3,0,4,/2,0,4,0,",
        "Subject 12/  0 1.5 0 2/1.5 0 3 0 # second/0 3 0 4/2 0 4 0/Made in 2020",
        "0 1,5 0 2/1,5 0 3 0/0 3 0 4/2 0 4 0",
        '0,"1,5",0,2/"1,5",0,3,0/0,3,0,4/2,0,4,0',
        "sep=;/0;1,5;0;2/1,5;0;3;0/;;;/0;3;0;4/2;0;4;0",
        "Title,,,,/,0,1.5,0,2/,1.5,0,3,0/,0,3,0,4/,2,0,4,0",
        ",1.5,,2/1.5,,3,/,3,,4/2,,4,",
        "NaN,1.5,0,2/1.5,inf,3,0/0,3,-,4/2,0,4,7",
        ",1.5,0,2/1.5,0,3,0/0,3,0,4/2,0,4,0",
        "0,1,2,3/0,1.5,0,2/1.5,0,3,0/0,3,0,4/2,0,4,0",
        ",0,1,2,3/0,0,1.5,0,2/1,1.5,0,3,0/2,0,3,0,4/3,2,0,4,0",
        "1,0,1.5,0,2/2,1.5,0,3,0/3,0,3,0,4/4,2,0,4,0",
        "0/1.5 0/0 3 0/2 0 4 0",
        "0 1.5 0 2/0 3 0/0 4/0",
        ",,,/1.5,,,/0,3,,/2,0,4,",
        ",1.5,0,2/,,3,0/,,,4/,,,",
        "NA,1.5,0,2/NA,NA,3,0/NA,NA,NA,4/NA,NA,NA,NA",
        "0,1.5,0,2/0,0,3,0/0,0,0,4/0,0,0,0",
        "0,1.5,0,2/1.5,0,3,0/0,3,0,4/2,0,4,0/Source: our scanner",
        "0 1 1.5/0 3 2/1 2 3/2 3 4",
        "Links from here to there/1 2 1.5/1 4 2/2 3 3/3 4 4",
        "x,y,z/0,1,1.5/0,3,2/1,2,3/2,3,4",
        "0.0e+00 1.0e+00 1.5/0.0e+00 3.0e+00 2/1.0e+00 2.0e+00 3/2.0e+00 3.0e+00 4",
        "# weight source target/1.5 0 1/2 0 3/3 1 2/4 2 3",
        ",source,target,weight/0,0,1,1.5/1,0,3,2/2,1,2,3/3,2,3,4",
        '"from" "to" "weight"/"1" 1 2 1.5/"2" 1 4 2/"3" 2 3 3/"4" 3 4 4',
        "# undirected/0 1 1.5/1 0 1.5/0 3 2/1 2 3/2 3 1/2 3 3",
    ],
)
def test_forms_without_labels(read, text):
    links = read(text.replace("/", "\n"))
    assert (dense(links), links.labels) == (MATRIX, ())


@pytest.mark.parametrize(
    "text",
    [
        "A,B,C,D/0,1.5,0,2/1.5,0,3,0/0,3,0,4/2,0,4,0",
        "A,0,1.5,0,2/B,1.5,0,3,0/C,0,3,0,4/D,2,0,4,0",
        '"A" "B" "C" "D"/"A" 0 1.5 0 2/"B" 1.5 0 3 0/"C" 0 3 0 4/"D" 2 0 4 0',
        ",A,B,C,D/0,0,1.5,0,2/1,1.5,0,3,0/2,0,3,0,4/3,2,0,4,0",
        ",1,2,3,4/A,0,1.5,0,2/B,1.5,0,3,0/C,0,3,0,4/D,2,0,4,0",
        ",region,A,B,C,D/0,A,0,1.5,0,2/1,B,1.5,0,3,0/2,C,0,3,0,4/3,D,2,0,4,0",
        ",D,B,C,A/A,2,1.5,0,0/B,0,0,3,1.5/C,4,3,0,0/D,0,0,4,2",
        "source\\target,A,B,C,D/A,0,1.5,0,2/B,1.5,0,3,0/C,0,3,0,4/D,2,0,4,0",
        ",A,B,C,D/A,,,,/B,1.5,,,/C,0,3,,/D,2,0,4,",
        ",A,B,C,D/A,,1.5,0,2/B,,,3,0/C,,,,4/D,,,,",
        "A/B 1.5/C 0 3/D 2 0 4",
        "A,B,C,D,region/0,1.5,0,2,A/1.5,0,3,0,B/0,3,0,4,C/2,0,4,0,D",
        ",A,B,C,D,note/A,0,1.5,0,2,ok/B,1.5,0,3,0,/C,0,3,0,4,ok/D,2,0,4,0,ok",
        ",A,B,C,D,Total/A,0,1.5,0,2,3.5/B,1.5,0,3,0,4.5/C,0,3,0,4,7/D,2,0,4,0,6/Total,3.5,4.5,7,6,21",
        "A,B,C,D/1.5/0,3/2,0,4",
        "A,B,1.5/B,C,3/A,D,2/C,D,4",
        "Source;Target;Type;Id;Weight/A;B;Undirected;0;1,5/B;C;Undirected;1;3/A;D;Undirected;2;2/C;D;Undirected;3;4",
        "My graph, 2020/one,other,fibres/A,B,1.5/B,C,3/A,D,2/C,D,4/Made by us",
    ],
)
def test_forms_with_labels(read, text):
    links = read(text.replace("/", "\n"))
    assert (dense(links), links.labels) == (MATRIX, NAMES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 1/1 2 1/2 0 1", "line 1 reads both.*network.layout"),
        ("0,1,0,2/1,0,x,0/0,3,0,4/2,0,4,0", 'line 2: "x" is not a number'),
        ("0,1,0,2/1,0,3,0/0,3,0/2,0,4,0", "line 3 has 3 values"),
        ("0,1,0,2,1/1,0,3,0,1/0,3,0,4,1/2,0,4,0,1", "line 1 begins 4 rows of 5"),
        ("0,1,0,2//1,0,-3,0/0,3,0,4/2,0,4,0", "line 3, column 3.*-3"),
        ("0,1,0,2/1,0,NA,0/0,3,0,4/2,0,4,0", "line 2, column 3.*missing"),
        ("0\t1,234/1,234\t0", 'line 1: "1,234" may mean 1.234 or 1234'),
        ("0;1.234/1.234;0", 'line 1: "1.234" may mean'),
        ("1/2 3/4 5 6/7 8 9 1", "line 1 begins a triangle"),
        ("a,b,1/b,c/c,d,2/d,e,1", "line 2: the weight is missing"),
        ("0,1,x/1,2,1/2,3,2/3,4,1/4,5,2", 'line 1: the weight "x"'),
        ("a,b,x/b,c,1/c,d,2/d,e,1", 'line 1: the weight "x"'),
        ("source,target,length,delay/a,b,1,2", '"delay" and "length".*network.weight'),
        ("# undirected/a b 1/b a 2", "line 2.*differ"),
        ("0 1/1 2/2 99999999999", "limit is 10,000,000"),
        ("0," * 20_000, "limit is 100,000,000"),
        ("0,x,0,2/1,0,3,0/0,3,0,4/2,0,4,0", 'line 1: "x" is not a number'),
        (",9,5,7/9,0,1,2/5,1,0,3/7,2,3,0", "line 1 may hold region numbers or weights"),
        ("source,target", "line 1 is a header with no links"),
        ("Subject 2/0 1/1 2/2 3/3 4", 'line 1: "Subject" may be a node or part of a title'),
        ("#NAME?,1,0,2/1,0,3,0/0,3,0,4/2,0,4,0", 'line 1: "#NAME'),
        ("0,1,0,2 mm/1,0,3,0 mm/0,3,0,4 mm/2,0,4,0 mm", 'line 1: "2 mm" is not a number'),
        ("# nothing", "no data"),
        ("digraph {/a -> b/}", "DOT files are not read"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=rf"net\.csv: .*{message}"):
        read(text.replace("/", "\n"))


@pytest.mark.parametrize(
    ("text", "weights"),
    [("0;1,234/2;0", [1.234, 2]), ("0;1.234/0,5;0", [1234, 0.5]), ('0,"1,234"/0.5,0', [1234, 0.5])],
)
def test_the_other_cells_settle_a_thousands_separator(read, text, weights):
    assert read(text.replace("/", "\n")).weight.tolist() == weights


def test_direction(read):
    cycle = "0,5,0\n0,0,6\n7,0,0"
    assert dense(read(cycle)) == [[0, 5, 0], [0, 0, 6], [7, 0, 0]]
    assert dense(read(cycle, rows="sources")) == [[0, 0, 7], [5, 0, 0], [0, 6, 0]]
    assert dense(read("# directed\n0,5\n0,0")) == [[0, 5], [0, 0]]
    assert dense(read("a b\nb a\nb c")) == [[0, 1, 0], [1, 0, 0], [0, 1, 0]]
    for top in ("# directed\n", "pre,post\n"):
        assert dense(read(top + "a,b\nb,c")) == [[0, 0, 0], [1, 0, 0], [0, 1, 0]]


def test_layout_settles_a_small_table(read):
    text = "0 1 1\n1 2 1\n2 0 1"
    assert dense(read(text, layout="edges")) == [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    assert dense(read(text, layout="matrix")) == [[0, 1, 1], [1, 0, 1], [2, 0, 0]]
    with pytest.raises(InputError, match="Did you mean edges"):
        read(text, layout="edge")


def test_node_numbers(read):
    assert read("0 1\n1 4999999\n1 2").size == 5_000_000
    assert read("2035 1001\n1001 999\n999 17").labels == ("17", "999", "1001", "2035")


def test_names_among_numbers_are_kept(read):
    assert read("a 1\n1 2\n2 3\n3 a\n3 4").labels == ("a", "1", "2", "3", "4")
    assert read("1e1,b\nb,c\nc,10\nc,d").labels == ("1e1", "b", "c", "10", "d")


def test_composed_and_decomposed_accents_name_one_node(read):
    assert read("a,\u00e9\ne\u0301,b").labels == ("a", "\u00e9", "b")


def test_labels_are_plain_text(read):
    links = read(',"a\nb",\x1b[31m[b]c\n"a\nb",0,1\n\x1b[31m[b]c,1,0')
    assert links.labels == ("a b", "[b]c")


@pytest.mark.parametrize("data", [True, ["weight"]])
def test_networkx_edge_lists(read, data):
    graph = nx.karate_club_graph()
    assert dense(read("\n".join(nx.generate_edgelist(graph, data=data)))) == nx.to_numpy_array(graph).tolist()


@QUICK
@given(st.sampled_from(range(1000)).map(Random))
def test_every_mix_of_habits_reads_alike(read, random):
    size = random.randint(4, 14)
    upper = np.triu([random.choices([0, 0, 1, 2, 0.25, 37.5], k=size) for _ in range(size)], 2)
    upper += np.eye(size, k=1) * 3
    matrix = upper + upper.T
    separator = random.choice(",;\t ")
    names = [f"Área{'_' if separator == ' ' else ' '}{place}L" for place in range(size)]
    mark = random.choice(".,") if separator != "," else "."
    rows = [[f"{value:g}".replace(".", mark) for value in row] for row in matrix]
    header, side = random.random() < 0.5, random.random() < 0.5
    form = random.choice(["full", "lower", "upper", "edges"])
    if form == "edges":
        nodes = names if side else [str(place) for place in range(size)]
        pairs = sorted(zip(*np.nonzero(upper), strict=True), key=lambda pair: pair[1] - pair[0])
        rows = [["source", "target", "weight"]] * header + [[nodes[i], nodes[j], rows[i][j]] for i, j in pairs]
    else:
        for i, row in enumerate(rows):
            kept = {"full": row, "lower": row[: i + 1], "upper": [""] * i + row[i:]}[form]
            rows[i] = [names[i]] * side + kept
        rows = [[random.choice(["", "region"])] * side + names] * header + rows
    lines = [separator.join(row) for row in rows]
    lines.insert(random.randrange(len(lines)), random.choice(["", "# a note, with 1;2", separator * size]))
    lines.insert(0, random.choice(["", "Connectome", "Mean of 5 subjects, left side", "Table" + separator * size]))
    links = read(random.choice(["\n", "\r\n"]).join(lines), random.choice(["utf-8-sig", "utf-16", "cp1252"]))
    assert dense(links) == matrix.tolist()
    assert links.labels == (tuple(names) if side or (header and form != "edges") else ())


PIECES = [
    *'0123,,,;\t  \n\n\n\n"#{}-.ab²',
    "1.5",
    "1e999",
    "nan",
    "source",
    "target",
    "directed",
    "sep=",
    "0,0",
]


@QUICK
@given(st.lists(st.sampled_from(PIECES), max_size=40), st.sampled_from(["auto", "matrix", "edges"]))
def test_any_text_gives_valid_links_or_a_message(read, pieces, layout):
    try:
        links = read("".join(pieces), layout=layout)
    except InputError as error:
        assert "net.csv: " in str(error) and str(error).isprintable()
    else:
        assert (links.weight > 0).all() and (links.source != links.target).all()
        assert (np.diff(links.target.astype(int) * links.size + links.source) > 0).all()


def test_a_title_with_a_word_for_each_column_gives_no_labels(read):
    assert read("Mean, left side\n0 1 2\n1 0 3\n2 3 0").labels == ()
