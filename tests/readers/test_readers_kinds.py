"""Files shaped like public connectomes: each gives the right links, or a refusal whose advice works."""

import io
import re
import tomllib
import zipfile
from pathlib import Path
from random import Random

import networkx as nx
import numpy as np
import openpyxl
import pytest
import xlwt
from scipy import sparse
from scipy.io import mmwrite, savemat

from engine.readers import text as texts
from engine.readers.adjusting import linked, report
from engine.readers.connectome import quantise
from engine.readers.conversions import save_links
from engine.readers.guessing import numeric_rows
from engine.readers.network import read_network
from engine.support import limits, progress
from engine.support.errors import InputError

NAMES = ["A", "Bé", "C", "D"]
MATRIX = np.array([[0, 1.5, 0, 2], [1, 0, 3, 0], [0, 3, 0, 4], [0, 0, 5, 0]])
LENGTHS = np.array([[0, 10, 20, 30], [10, 0, 40, 50], [20, 40, 0, 60], [30, 50, 60, 0.0]])
STACK = np.stack([MATRIX, 2 * MATRIX, 6 * MATRIX], axis=2)


def read(source, **settings):
    """From a path, or from text with / between its lines."""
    if isinstance(source, str):
        Path("net.txt").write_text(re.sub(r"(?<!<)/(?!>)", "\n", source), encoding="utf-8")
        source = Path("net.txt")
    return read_network(source, **settings)


def dense(links, values=None):
    matrix = np.zeros((links.size, links.size))
    matrix[links.target, links.source] = links.weight if values is None else values
    return matrix.tolist()


def spelled(links):
    """Such as "A-B 5, B>C 7", where - is a link both ways."""
    name = links.labels or range(links.size)
    found = {(name[s], name[t]): w for s, t, w in zip(links.source, links.target, links.weight, strict=True)}
    both = {pair for pair, weight in found.items() if found.get(pair[::-1]) == weight}
    pairs = sorted(pair for pair in found if pair not in both or pair[0] < pair[1])
    return ", ".join(f"{s}{'-' if (s, t) in both else '>'}{t} {found[s, t]:g}" for s, t in pairs)


def advised(source, cause, **settings):
    """The settings that a refusal advises, in its order."""
    with pytest.raises(InputError, match=cause) as caught:
        read(source, **settings)
    found = re.findall(r'network\.(\w+ = (?:"[^"]*"|\[.*?\]|\d+))', str(caught.value))
    return [tomllib.loads(each) for each in found]


def mat(**arrays):
    savemat("net.mat", arrays)
    return Path("net.mat")


def graphml(edges, keys='<key id="w" for="edge" attr.name="weight" attr.type="double"/>'):
    body = "".join(f'<edge source="{s}" target="{t}"><data key="w">{w}</data></edge>' for s, t, w in edges)
    return f'<graphml>{keys}<graph edgedefault="undirected">{body}</graph></graphml>'


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("net.xlsx")
    return Path("net.xlsx")


def labelled(matrix):
    return [
        [None, *NAMES],
        *([name, *(each or None for each in row)] for name, row in zip(NAMES, matrix.tolist(), strict=True)),
    ]


BUDAPEST = (
    "id node1,id node2,name node1,name node2,parent id node1,parent id node2,edge confidence,edge weight(med nof)/"
    "1,2,a,b,1,1,20,4.5/2,3,b,c,1,2,30,6.5/3,4,c,d,2,2,25,1.5"
)
RIGHT = {
    ",1,2,3,4/1,0,3,0,1/2,3,0,2,0/3,0,2,0,0/4,1,0,0,0": "0-1 3, 0-3 1, 1-2 2",
    ",3,1,4,2/1,0,0,1,3/2,2,3,0,0/3,0,0,0,2/4,0,1,0,0": "0-1 3, 0-3 1, 1-2 2",
    ",3.0,1.0,4.0,2.0/1,0,0,1,3/2,2,3,0,0/3,0,0,0,2/4,0,1,0,0": "0-1 3, 0-3 1, 1-2 2",
    '"3" "1" "4" "2"/"1" 0 0 1 3/"2" 2 3 0 0/"3" 0 0 0 2/"4" 0 1 0 0': "0-1 3, 0-3 1, 1-2 2",
    ",30,10,40,20/20,2,3,0,0/10,0,0,1,3/40,0,1,0,0/30,0,0,0,2": "10-20 3, 10-40 1, 20-30 2",
    "region,D,C,B,a/A,0,0,5,0/B,0,7,0,5/C,9,0,7,0/D,0,9,0,0": "A-B 5, B-C 7, C-D 9",
    ",X10,l.c,B ,a/A,0,0,5,0/B,0,7,0,5/l-c,9,0,7,0/10,0,9,0,0": "10-l-c 9, A-B 5, B-l-c 7",
    "from\\to,A,B,C,D/A,0,1,0,0/B,0,0,2,0/C,0,0,0,3/D,4,0,0,0": "A>B 1, B>C 2, C>D 3, D>A 4",
    ",,A,B,C,D/SENSORY,A,,2,,1/,B,2,,3,/MOTOR,C,,3,,4/,D,1,,4,": "A-B 2, A-D 1, B-C 3, C-D 4",
    ",,S,,M,/,,A,B,C,D/S,,,,,/,A,,2,,1/,B,2,,3,/M,C,,3,,4/,D,1,,4,/,,A,B,C,D": "A-B 2, A-D 1, B-C 3, C-D 4",
    "lobe,name,A,B,C,D/x,A,0,2,0,1/x,B,2,0,3,0/y,C,0,3,0,4/y,D,1,0,4,0": "A-B 2, A-D 1, B-C 3, C-D 4",
    "name,lobe,A,B,C,D/A,x,,2,,1/B,,2,,3,/C,y,,3,,4/D,,1,,4,": "A-B 2, A-D 1, B-C 3, C-D 4",
    "source,target,weight/Area\u00a0one,B,1/B,C,2/Area one,C,3": "Area one-B 1, Area one-C 3, B-C 2",
    "source,target,weight/Area  one,B,1/\u200bB,C,2/Area one,C\u00a0,3": "Area one-B 1, Area one-C 3, B-C 2",
    "Neuron 1,Neuron 2,Type,Nbr/A,B,S,2/B,A,R,2/B,C,Sp,3/C,B,Rp,3/C,NMJ,NMJ,4": "A>B 2, B>C 3",
    "Neuron 1,Neuron 2,Type,Nbr/A,B,S,2/C,B,R,3/A,C,EJ,1/C,A,EJ,1": "A>B 2, A-C 1, B>C 3",
    "pre\tpost\ttype\tsynapses/A\tB\tchemical\t2/B\tC\telectrical\t1/C\tA\tchemical\t3": "A>B 2, B-C 1, C>A 3",
    "Source,Target,Weight,Type/A,B,2,Chemical/B,A,1,Gap junction/B,C,4,gap_junction": "A>B 3, B>A 1, B-C 4",
    "source,target,side,type,weight/A,B,R,intra,2/B,C,L,inter,3": "A-B 2, B-C 3",
    "source,target,type/A,B,undirected/B,A,directed": "A>B 1, B>A 2",
    "source,target,weight/A,B,2/B,C,3/Total,,5": "A-B 2, B-C 3",
    "ROI1,ROI2,ROI3,ROI4/0,1,0,2/1,0,3,0/0,3,0,0/2,0,0,0": "ROI1-ROI2 1, ROI1-ROI4 2, ROI2-ROI3 3",
    "Area\u00a0one B 1/B C 2/C D 3/D E 1": "Area one-B 1, B-C 2, C-D 3, D-E 1",
    ",,1,2,3,4/S,1,,2,,1/,2,2,,3,/M,3,,3,,4/,4,1,,4,": "0-1 2, 0-3 1, 1-2 3, 2-3 4",
    ",,x,x,y/,,A,B,C/lobe,roi,,,/x,A,0,2,0/x,B,2,0,3/y,C,0,3,0": "A-B 2, B-C 3",
    BUDAPEST: "a-b 4.5, b-c 6.5, c-d 1.5",
    BUDAPEST.replace(",", ";"): "a-b 4.5, b-c 6.5, c-d 1.5",
    graphml([("A", "B", 5), ("B", "A", 5)]): "A-B 5",
    graphml([("A", "B", 5), ("A", "B", "1,5")]): "A-B 6.5",
    '*Vertices 3/1 "A"/2 "B"/3 "C"/*Arcs/1 2 3/2 3 1': "A>B 3, B>C 1",
    '% note/*Network n/*Vertices 4/1 "A a" 0.1 0.2/2 B/*Arcs :1 "x"/1 2 c Blue/*Edges/2 3 2.5/*Arcslist/4 1 2': (
        "3-B 2.5, 4>A a 1, 4>B 1, A a>B 1"
    ),
    "*Vertices 2/*Matrix/0 0.5/0 0": "0>1 0.5",
    "graph/[/ directed 1/ node [ id 0 ]/ node [ id 1 ]/ edge [ source 0 target 1 value 2 ]/]": "0>1 2",
    'Creator "x"/graph [ node [ id 7 label "é" ] node [ id 9 label "directed 1" ]/'
    "edge [ source 7 target 9 weight 1e-05 ] edge [ source 9 target 7 weight 1e-05 ] ]": "directed 1-é 1e-05",
    "%%MatrixMarket matrix coordinate pattern symmetric/% note/3 3 2/2 1/3 2": "0-1 1, 1-2 1",
}


@pytest.mark.parametrize("text", RIGHT, ids=lambda text: ascii(text[:40]))
def test_text_gives_the_right_links(text):
    links = read(text)
    assert spelled(links) == RIGHT[text] and not links.warnings
    assert linked(links).all()


ADVICE = [
    ("0,8,-0.2,5/8,0,6,0/-0.2,6,0,7/5,0,7,0", "2 negative weights among 10", "0-1 8, 0-3 5, 1-2 6, 2-3 7"),
    ("a,b,1/b,c,-2/c,d,3/d,e,4", "line 2: the weight is -2", "a-b 1, c-d 3, d-e 4"),
    ("0,8,NA,5/8,0,6,0/NA,6,0,7/5,0,7,0", "missing", "0-1 8, 0-3 5, 1-2 6, 2-3 7"),
    (",9,5,7/9,0,1,2/5,1,0,3/7,2,3,0", "region numbers or weights", "5-7 3, 5-9 1, 7-9 2"),
    ("source,target,fa,md/a,b,1,2/b,c,3,4", '"fa" and "md"', "a-b 1, b-c 3"),
    ("source,target,count,strength/a,b,1,2/b,c,3,4", '"count" and "strength"', "a-b 1, b-c 3"),
    ("left,right,note,n/a,b,x,2/b,c,y,4", '"left", "right", "note" and "n"', "a-b 2, b-c 4"),
    ("Subject 2/0 1/1 2/2 3", "node or part of a title", "0-1 1, 1-2 1, 2-3 1, 2-Subject 1"),
    ("a,b,x/b,c,y/c,d,z/d,e,x", 'the weight "x"', "a-b 1, b-c 1, c-d 1, d-e 1"),
    ("Neuron 1,Neuron 2,Type/A,B,S/B,A,R/B,C,Q", '"Type".*"Q"', "A>B 1"),
    (graphml([("A", "B", 5), ("B", "A", 3)]), "differ", "A>B 5, B>A 3"),
    (graphml([("A", "B", 5)], '<key id="w" for="edge" attr.name="FA" attr.type="float"/>'), '"FA"', "A-B 5"),
]


@pytest.mark.parametrize(("text", "cause", "right"), ADVICE, ids=[cause for _, cause, _ in ADVICE])
def test_the_advice_of_a_refusal_works(text, cause, right):
    assert spelled(read(text, **advised(text, cause)[0])) == right


@pytest.mark.parametrize(
    ("text", "settings", "right"),
    [
        ("a,b,1/b,c,-2/c,d,3/d,e,4", {"negative": "absolute"}, "a-b 1, b-c 2, c-d 3, d-e 4"),
        ("a b 1/b c 2", {"direction": "directed"}, "a>b 1, b>c 2"),
        ("a b 1/b a 2/b c 4/c d 1", {"direction": "undirected"}, "a-b 1.5, b-c 4, c-d 1"),
        ("0 5/0 0", {"direction": "directed", "rows": "sources"}, "0>1 5"),
        ("x,n,y,z/a,1,b,7/b,2,c,8", {"columns": ["Y", "x"], "weight": "z", "direction": "directed"}, "b>a 7, c>b 8"),
        ("5 0 1 9/6 1 2 9", {"columns": [2, 3], "weight": 1}, "0-1 5, 1-2 6"),
        ("pre,post,type,n/A,B,chemical,2/B,C,electrical,1", {"types": ["Electrical"]}, "B-C 1"),
    ],
)
def test_settings(text, settings, right):
    links = read(text, **settings)
    assert spelled(links) == right and not links.warnings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("region,D,C,B,Ax/A,0,0,5,0/B,0,7,0,5/C,9,0,7,0/D,0,9,0,0", 'rows have "A", and only the columns have "Ax"'),
        (",A,B,Dx,Cx/A,0,5,0,0/B,5,0,0,7/C,0,7,9,0/D,0,0,0,9", '"C" and "D"'),
        (",3,1,5,2/1,0,0,1,3/2,2,3,0,0/3,0,0,0,2/4,0,1,0,0", 'rows have "4", and only the columns have "5"'),
        (",A,B,C,D/,-,-,-,-/A,0,5,0,0/B,5,0,0,7/C,0,7,9,0/D,0,0,0,9", "line 2 has no label"),
        ("source,target,weight/,B,1/B,C,2", "line 2 has no source"),
        ("*Vertices 2/*Arcs/1 3", 'vertex "3"'),
        ("*Vertices 99999999999/*Arcs/1 2", "limit is 10,000,000"),
        ("*Vertices 2/*Arcs/1 2 3mm", "missing or not a number"),
        ("graph [ node [ id 0 ]", "GML file is damaged"),
        ("%%MatrixMarket matrix array real general/99999 99999/1", "limit is 100,000,000"),
        ("%%MatrixMarket matrix coordinate real general/9 9 99999999/1 2 1", "fewer entries"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "settings", "warning"),
    [
        (",A,B,Cx,D/A,0,5,0,0/B,5,0,7,0/C,0,7,0,9/D,0,0,9,0", {}, 'by position.*"C".*"Cx"'),
        ("V1,V2,1/v1,MT,2/V2,MT,1/MT,X,1", {}, '"V1" and "v1" differ only in case'),
        ("source,target,distance/a,b,40", {}, "suggests lengths"),
        ("a b/b c", {"sheet": "left"}, "network.sheet has no effect"),
    ],
)
def test_warnings(text, settings, warning):
    assert re.search(warning, " ".join(read(text, **settings).warnings))


@pytest.mark.parametrize("diagonal", ["0", "", "NA"])
def test_distinct_counts_in_the_first_row_are_no_labels(diagonal):
    counts = np.triu(np.random.default_rng(3).permutation(144).reshape(12, 12) + 1, 1)
    text = "/".join(",".join(str(each or diagonal) for each in row) for row in counts + counts.T)
    assert dense(read(text)) == (counts + counts.T).tolist()


def test_the_report_says_what_was_read_and_dropped():
    links = read("pre,post,synapses,year/A,B,2,1986/A,B,1,1986/B,C,7.5,2011/C,C,1,2011/C,A,-1,2011", negative="drop")
    said = report(links, quantise(links, 0))
    assert said[0] == "Read net.txt: 3 nodes and 2 directed links, with weights from 3 to 7.5."
    for part in ('column "synapses", and not from "year"', "1 negative", "1 self-link", "1 repeated", "kept 1 of 2"):
        assert part in " ".join(said)


def test_the_toolbox_has_its_sources_in_rows():
    path = mat(CIJ=np.roll(np.eye(4), 1, axis=1), Names=list("ABCD"))
    assert spelled(read(path)) == "A>B 1, B>C 1, C>D 1, D>A 1"
    forced = read(path, rows="targets")
    assert spelled(forced) == "A>D 1, B>A 1, C>B 1, D>C 1" and "may be reversed" in forced.warnings[0]


def test_a_stack_beside_distances_needs_a_subject():
    path = mat(SC=STACK, dist=LENGTHS)
    mean, first = advised(path, '"SC" is a stack of 3')
    assert dense(read(path, **first)) == MATRIX.tolist() and dense(read(path, subject=3)) == (6 * MATRIX).tolist()
    links = read(path, **mean)
    assert dense(links) == (3 * MATRIX).tolist() and dense(links, links.length) == (LENGTHS * (MATRIX > 0)).tolist()
    assert advised(path, "up to 3", subject=4)


@pytest.mark.parametrize("form", ["first axis", "last axis", "cell", "structs", "cube"])
def test_every_form_of_a_group_is_a_stack(form):
    subjects, path = [MATRIX, 2 * MATRIX, 6 * MATRIX], Path("net.npy")
    if form in ("cell", "structs"):
        group = np.empty(3, object if form == "cell" else [("sc", object), ("age", object)])
        for place, each in enumerate(subjects):
            group[place] = each if form == "cell" else (each, 30)
        path = mat(group=group)
    else:
        np.save(path, {"first axis": subjects, "last axis": STACK, "cube": [*subjects, MATRIX]}[form])
    assert dense(read(path, subject=2)) == (2 * MATRIX).tolist()


def test_one_of_two_matrices_is_chosen_by_name():
    path = mat(lengths=LENGTHS, fibres=MATRIX)
    links = read(path, **advised(path, '"fibres" and "lengths"')[0])
    assert dense(links) == MATRIX.tolist() and links.length.tolist() == [10, 30, 10, 40, 40, 60, 60]
    with pytest.raises(InputError, match=r'"fibers".*Choose from "lengths" and "fibres"'):
        read(path, array="fibers")


def test_equal_hemispheres_stay_equal():
    matrix = np.kron(np.eye(2), np.full((10, 10), 3.0))
    matrix[0, 10] = matrix[10, 0] = 0.5
    np.save("net.npy", matrix)
    regions = np.array(dense(quantise(read(Path("net.npy")), 0)))
    assert np.array_equal(regions[:10, :10], regions[10:, 10:]) and np.count_nonzero(regions) == 180


def test_lengths_are_kept_through_quantising_and_saving():
    with zipfile.ZipFile("brain.zip", "w") as archive:
        for name, matrix in (("weights.txt", MATRIX), ("tract_lengths.txt", LENGTHS)):
            archive.writestr(name, "\n".join(" ".join(map(str, row)) for row in matrix))
    links = read(Path("brain.zip"))
    assert dense(links, links.length) == (LENGTHS * (MATRIX > 0)).tolist()
    regions = quantise(links, 1)
    assert dense(regions, regions.length) == (LENGTHS * (MATRIX + MATRIX.T > 0)).tolist()
    save_links(links, Path("saved.npz"))
    saved = read(Path("saved.npz"), array="weights")
    assert (saved, saved.notes, saved.warnings) == (links, links.notes, ())


def test_lengths_of_edges():
    assert read("from,to,count,length (mm)/a,b,1,30/b,c,2,/a,b,1,50").length.tolist() == [40, 40, 0, 0]
    graph = nx.Graph([(1, 2, {"number_of_fibers": 4, "fiber_length_mean": 30.5, "FA_mean": 0.4})])
    nx.write_graphml_xml(graph, "net.graphml")
    links = read(Path("net.graphml"))
    assert (links.weight.tolist(), links.length.tolist()) == ([4, 4], [30.5, 30.5])


def test_workbooks():
    edges = [["pre", "post", "synapses"], ["A", "B", 2], ["B", "C", 3.125]]
    assert spelled(read(workbook(Legend=[["About"]], Data=edges))) == "A>B 2, B>C 3.125"
    path = workbook(male=[["Table 1"], [], *labelled(MATRIX)], female=edges, Lengths=labelled(LENGTHS))
    links = read(path, **advised(path, '"male", "female" and "Lengths"')[0])
    assert (dense(links), list(links.labels), links.length.max()) == (MATRIX.tolist(), NAMES, 60)
    assert spelled(read(path, sheet=3)) == "A>B 2, B>C 3.125"
    with pytest.raises(InputError, match='"Data": line 2 has a formula without a saved value'):
        read(workbook(Data=[edges[0], ["A", "B", "=1+1"]]))


def test_an_old_workbook():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for line, row in enumerate(labelled(MATRIX)):
        for place, value in enumerate(row):
            sheet.write(line, place, value)
    book.save("net.xls")
    assert dense(read(Path("net.xls"))) == MATRIX.tolist()


def mat73(write):
    """A file as MATLAB writes it with -v7.3: HDF5 behind a header, with every array transposed."""
    h5py = pytest.importorskip("h5py")
    with h5py.File("net.mat", "w", userblock_size=512) as file:
        write(file)
    with open("net.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return Path("net.mat")


def test_matlab_73():
    h5py = pytest.importorskip("h5py")

    def write(file):
        file["data/SC"], file["data/dist"] = STACK.T, LENGTHS.T
        for name in NAMES:
            file[f"#refs#/{name}"] = np.array([[ord(each)] for each in name], np.uint16)
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        file["labels"] = np.array([[file[f"#refs#/{name}"].ref for name in NAMES]], h5py.ref_dtype)

    links = read(mat73(write), subject=1)
    assert (dense(links), list(links.labels), links.length.max()) == (MATRIX.tolist(), NAMES, 60)

    def write_sparse(file):
        matrix = sparse.csc_array(MATRIX)
        file["M/data"], file["M/ir"], file["M/jc"] = matrix.data, matrix.indices, matrix.indptr
        file["M"].attrs["MATLAB_sparse"] = 4

    assert dense(read(mat73(write_sparse))) == MATRIX.tolist()


def test_hdf5():
    h5py = pytest.importorskip("h5py")
    with h5py.File("net.h5", "w") as file:
        file["s1/weights"], file["s2/weights"], file["region_labels"] = MATRIX, 2 * MATRIX, NAMES
        file["s1/tract_lengths"], file["s2/tract_lengths"] = LENGTHS, 2 * LENGTHS
        file.create_dataset("bold", (10**6, 10**4), "f8", chunks=True)
    links = read(Path("net.h5"), **advised(Path("net.h5"), '"s1.weights", "s2.weights"')[0])
    assert (dense(links), list(links.labels), links.length.max()) == (MATRIX.tolist(), NAMES, 60)
    assert read(Path("net.h5"), array="/s2/weights").length.max() == 120


def _outside(file):
    np.ones(16).tofile("other.bin")
    file.create_dataset("W", (4, 4), "f8", external="other.bin")


def _linked(file):
    h5py = pytest.importorskip("h5py")
    with h5py.File("other.h5", "w") as other:
        other["W"] = MATRIX
    file["W"] = h5py.ExternalLink("other.h5", "W")


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (_outside, "another file"),
        (_linked, "no square matrix"),
        (lambda file: file.create_dataset("W", (10**6, 10**6), "f8", chunks=True), "limit is 100,000,000"),
        (lambda file: file.create_dataset("W", (9000, 9000), "f8", chunks=True), "unpack to more than"),
        (lambda file: file.create_dataset("W", (4, 4), "f8", compression=32015, allow_unknown_filter=True), "unusual"),
        (lambda file: file.__setitem__("again", file["/"]), "too deeply"),
    ],
)
def test_hdf5_stays_within_the_file_and_the_limits(write, cause):
    h5py = pytest.importorskip("h5py")
    with h5py.File("net.h5", "w") as file:
        write(file)
    with pytest.raises(InputError, match=cause):
        read(Path("net.h5"))


def test_a_workbook_stays_within_the_limits(monkeypatch):
    monkeypatch.setattr(limits, "LINKS", 1000)
    with pytest.raises(InputError, match="limit is 1,000"):
        read(workbook(Data=[[1, 2], {"ZZZ": 1}]))


@pytest.mark.parametrize("matrix", [MATRIX, sparse.coo_array(MATRIX)])
def test_matrix_market(matrix):
    mmwrite(stream := io.BytesIO(), matrix)
    Path("net.mtx").write_bytes(stream.getvalue())
    assert dense(read(Path("net.mtx"))) == MATRIX.tolist()


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_pajek, nx.write_graphml_xml])
@pytest.mark.parametrize("graph", [nx.les_miserables_graph(), nx.from_numpy_array(MATRIX, create_using=nx.DiGraph)])
def test_what_networkx_writes(write, graph):
    write(graph, "net.txt")
    assert dense(read(Path("net.txt"))) == nx.to_numpy_array(graph).T.tolist()


@pytest.mark.parametrize("seed", range(30))
def test_long_lines_and_small_pieces_change_nothing(monkeypatch, seed):
    """A large file is read a piece at a time, and its lines by NumPy."""
    random, size = Random(seed), 9
    matrix = np.array([random.choices([0, 0, 1, 0.25, 37.5], k=size) for _ in range(size)]) * (1 - np.eye(size))
    separator = random.choice(",;\t ")
    mark, zero = random.choice(".," if separator != "," else "."), random.choice(["0", "" if separator != " " else "0"])
    rows = [[f"{value:g}".replace(".", mark) if value else zero for value in row] for row in matrix]
    diagonal = random.choice([zero, "NA", "nan"])
    labels = [f'"Área\n{place}"' if separator != " " else f"Á{place}" for place in range(size)]
    rows = [["region", *labels], *([labels[k], *row[:k], diagonal, *row[k + 1 :]] for k, row in enumerate(rows))]
    text = random.choice(["\n", "\r\n", "\r"]).join(map(separator.join, rows))
    Path("net.csv").write_bytes(text.encode(random.choice(["utf-8-sig", "utf-16", "cp1252"])))
    whole = read(Path("net.csv"))
    monkeypatch.setattr(texts, "_PIECE", 41)
    monkeypatch.setattr(numeric_rows, "_LONG_LINE", 0)
    assert read(Path("net.csv")) == whole and dense(whole) == matrix.tolist()
    assert dense(read(Path("net.csv"), rows="sources")) == matrix.T.tolist()


def test_reading_tells_its_progress_and_can_be_interrupted(monkeypatch):
    monkeypatch.setattr(texts, "_PIECE", 100)
    heard = []

    def listen(name, share):
        heard.append((name, share))
        if share and share > 0.5:
            raise KeyboardInterrupt

    with progress.listening(listen), pytest.raises(KeyboardInterrupt):
        read("/".join(f"{node} {node + 1}" for node in range(500)))
    assert heard[0] == ("reading net.txt", None) and 0.5 < heard[-2][1] < 0.6 and heard[-1] == ("", None)
