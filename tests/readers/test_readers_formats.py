"""NumPy, MATLAB, GraphML and The Virtual Brain."""

import bz2
import io
import struct
import zipfile
from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.io import savemat

from engine.readers.links import make_links
from engine.readers.network import read_network
from engine.support import limits
from engine.support.errors import InputError

MATRIX = np.array([[0, 1.5, 0, 2], [1, 0, 3, 0], [0, 3, 0, 4], [0, 0, 5, 0]])
NAMES = ("A", "Bé", "C", "D")
SOURCE, TARGET, WEIGHT = [1, 3, 0, 2, 1, 3, 2], [0, 0, 1, 1, 2, 2, 3], [1.5, 2, 1, 3, 3, 4, 5]
WEIGHTS_TXT = "\n".join(" ".join(f"{value:e}" for value in row) for row in MATRIX).encode()
CENTRES_TXT = "".join(f" {name} 1.0 -2.5 3.0 None\n" for name in NAMES).encode()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("formats") / "net.mat"

    def read(data, **options):
        path.write_bytes(data)
        return read_network(path, **options)

    return read


def written(write, *values, **options):
    stream = io.BytesIO()
    write(stream, *values, **options)
    return stream.getvalue()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def graphml(body, keys="", top=""):
    return f'{top}<graphml>{keys}<graph edgedefault="undirected">{body}</graph></graphml>'.encode()


GRAPH = nx.from_numpy_array(MATRIX.T, create_using=nx.DiGraph, nodelist=NAMES)
HUGE = written(np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 2})
FILES = {
    "npy": (written(np.save, MATRIX), ()),
    "npy stack of one": (written(np.save, MATRIX[None].astype(">f4")), ()),
    "npy edges": (written(np.save, np.transpose([SOURCE, TARGET, WEIGHT])), ()),
    "npz": (written(np.savez, weights=MATRIX, lengths=MATRIX * 9, labels=NAMES), NAMES),
    **{
        kind: (written(sparse.save_npz, sparse.coo_array(MATRIX).asformat(kind)), ())
        for kind in ("coo", "csr", "csc", "bsr", "dia")
    },
    "mat": (written(savemat, {"M": MATRIX, "n": 4, "xyz": np.ones((4, 3)), "names": list(NAMES)}), NAMES),
    "mat struct": (
        written(savemat, {"s": {"sc": MATRIX, "len": MATRIX, "roi": np.array(NAMES, object)}}),
        NAMES,
    ),
    "mat sparse": (written(savemat, {"M": sparse.csc_array(MATRIX)}), ()),
    "mat compressed": (written(savemat, {"M": MATRIX}, do_compression=True), ()),
    "mat 4": (written(savemat, {"M": MATRIX}, format="4"), ()),
    "mat text": (WEIGHTS_TXT, ()),
    "graphml": (written(lambda stream: nx.write_graphml_xml(GRAPH, stream)), NAMES),
    "graphml utf-16": (written(lambda stream: nx.write_graphml_xml(GRAPH, stream, "utf-16")), NAMES),
    "brain": (zipped({"weights.txt": WEIGHTS_TXT, "centres.txt": CENTRES_TXT}), NAMES),
    "brain folder": (
        zipped({"c/weights.txt.bz2": bz2.compress(WEIGHTS_TXT), "__MACOSX/._weights.txt": b"\0"}),
        (),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_formats(read, name):
    data, labels = FILES[name]
    links = read(data)
    assert (links.source.tolist(), links.target.tolist(), links.weight.tolist()) == (SOURCE, TARGET, WEIGHT)
    assert (links.size, links.labels) == (4, labels)
    assert (links.source.dtype, links.target.dtype, links.weight.dtype) == (np.int32, np.int32, np.float64)


REFUSED = {
    "pickled": written(np.save, np.array([{}])),
    "pickled Python": written(np.savez, a=np.array([{}])),
    "limit": HUGE,
    "limit of": zipped({"a.npy": HUGE}),
    "complex": written(np.save, MATRIX * 1j),
    r"shape \(2, 3, 4\)": written(np.save, np.ones((2, 3, 4))),
    'several arrays.*"a" and "b"': written(np.savez, a=MATRIX, b=MATRIX),
    "nodes, and the limit": written(sparse.save_npz, sparse.coo_array((10**9, 10**9))),
    "damaged": written(np.savez, format="csr", shape=[2, 2], data=[1], indices=[9], indptr=[0, 1, 1]),
    "entries, and the limit": written(savemat, {"M": MATRIX}).replace(
        struct.pack("<4i", 5, 8, 4, 4), struct.pack("<4i", 5, 8, 10**6, 10**6)
    ),
    "has no shape": written(savemat, {"M": "ab"}).replace(
        struct.pack("<4i", 5, 8, 1, 2), struct.pack("<4i", 5, 4, 2, 0)
    ),
    "MATLAB file is damaged": b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM",
    "entities": graphml('<node id="&a;"/>', top='<!DOCTYPE graphml [<!ENTITY a "b">]>'),
    'from "a" to "b": the weight is -1': graphml(
        '\n<edge source="a" target="b"><data key="weight">-1</data></edge>', '<key id="weight"/>'
    ),
    "line 1: the XML is broken": graphml("<node>")[:9],
    "no weights.txt": zipped({"a.txt": "1"}),
    "centres.txt: there are 1 centres for 4": zipped({"weights.txt": WEIGHTS_TXT, "centres.txt": "A 1 2 3"}),
    "workbook": zipped({"xl/workbook.xml": ""}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(read, cause):
    if cause == "MATLAB file is damaged":  # That one is of version 7.3.
        pytest.importorskip("h5py")
    with pytest.raises(InputError, match=rf"net\.mat: .*{cause}"):
        read(REFUSED[cause])


@pytest.mark.parametrize(
    "data",
    [
        zipped({"weights.txt": bytes(10**5)}),
        zipped({"weights.txt.bz2": bz2.compress(bytes(10**5))}),
        written(savemat, {"M": np.zeros((200, 200))}, do_compression=True),
    ],
    ids=["zip", "bz2", "mat"],
)
def test_small_files_cannot_unpack_beyond_the_limit(read, monkeypatch, data):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="unpack to more than the limit of 10,000"):
        read(data)


def test_a_large_sparse_matrix_stays_sparse(read):
    links = read(written(sparse.save_npz, sparse.coo_array(([2], ([0], [5])), shape=(10**7, 10**7))))
    assert links == make_links(10**7, [5, 0], [0, 5], [2, 2])


def test_graphml_defaults_labels_and_mixed_directions(read):
    keys = '<key id="w" for="edge" attr.name="Weight"><default>2</default></key><key id="l" attr.name="name"/>'
    body = (
        '<edge source="n0" target="n1"/><node id="n0"><data key="l">V1</data></node><node id="n1"/>'
        '<node id="n2"/><edge source="n1" target="n2" directed="true"><data key="w">5</data></edge>'
    )
    links = read(graphml(body, keys, '<!DOCTYPE graphml SYSTEM "graphml.dtd">'))
    assert links == make_links(3, [0, 1, 1], [1, 0, 2], [2, 2, 5], ["V1", "n1", "n2"])


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.sampled_from(list(FILES)), st.sampled_from(range(1000)).map(Random))
def test_damaged_files_give_valid_links_or_a_message(read, name, random):
    data = bytearray(FILES[name][0])
    for _ in range(random.randint(1, 3)):
        data[random.randrange(len(data))] = random.choice([0, 1, 14, 255, random.randrange(256)])
    try:
        links = read(bytes(data[: random.choice([None, None, None, random.randrange(len(data))])]))
    except InputError as error:
        assert "net.mat: " in str(error) and str(error).isprintable()
    else:
        assert np.isfinite(links.weight).all() and (links.weight > 0).all()
        assert (links.source < links.size).all() and (links.source != links.target).all()
