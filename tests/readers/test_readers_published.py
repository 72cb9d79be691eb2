"""The shapes of published tables, packed NetCDF, and small files that stand for a great deal."""

from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
import xarray as xr
from test_readers_kinds import MATRIX, NAMES, advised, dense, read, spelled

import burst_tui
from engine.readers.conversions import from_networkx
from engine.support import limits
from engine.support.errors import InputError

WIDE = ",A,B,m1,m2/A,0,2,5,0/B,1,0,0,7"


def test_a_wide_matrix_asks_which_way_its_links_point():
    layout, rows = advised(WIDE, "which way the links point")
    assert spelled(read(WIDE, **layout, **rows)) == "A>B 2, A>m1 5, B>A 1, B>m2 7"
    assert advised(WIDE, "which way the links point", **layout) == [rows]
    assert spelled(read(WIDE, **layout, rows="targets")) == "A>B 1, B>A 2, m1>A 5, m2>B 7"
    assert spelled(read(WIDE, **layout, direction="undirected")) == "A-B 1.5, A-m1 5, B-m2 7"
    assert read("from\\to" + WIDE, **layout) == read(WIDE, **layout, **rows)


@pytest.mark.parametrize("text", [",A,B,C,M/A,0,1,0,5/B,1,0,2,0/C,0,2,0,0", ",,A,B,C,M/x,A,,1,,5/,B,1,,2,/y,C,,2,,"])
def test_the_advice_for_a_wide_matrix_lets_neurons_drive_muscles(text):
    layout, rows = advised(text, 'only the columns have "M"')
    assert spelled(read(text, **layout, **rows)) == "A-B 1, A>M 5, B-C 2"


@pytest.mark.parametrize(
    ("text", "settings", "nodes", "links"),
    [
        ("Neuron 1,Neuron 2,Type,Nbr/A,B,S,2/B,A,R,2/B,C,EJ,1/C,B,EJ,1/D,NMJ,NMJ,3", {}, "A B C", "A>B 2, B-C 1"),
        ("pre,post,type,count/A,B,chemical,2/A,NMJ,NMJ,3", {}, "A B", "A>B 2"),
        ("pre,post,type,count/A,B,chemical,2/A,NMJ,NMJ,3", {"types": ["chemical"]}, "A B", "A>B 2"),
        ("pre,post,type,count/A,B,chemical,2/A,M,NMJ,3", {"types": ["chemical", "NMJ"]}, "A B M", "A>B 2, A>M 3"),
        ("from,to,type,count/A,B,strong,2/D,M,NMJ,3", {}, "A B", "A-B 2"),
        ("pre,post,pre name,post name,type/9,8,D,M,NMJ/5,7,A,B,chemical", {}, "A B", "A>B 1"),
    ],
)
def test_lines_to_muscles_leave_neither_links_nor_nodes(text, settings, nodes, links):
    found = read(text, **settings)
    assert (" ".join(found.labels), spelled(found)) == (nodes, links)


@pytest.mark.parametrize("first", ["NaN", "about 2"])
def test_a_spoilt_first_weight_does_not_hide_its_column(first):
    with pytest.raises(InputError, match="line 2: the weight"):
        read(f"pre,post,Nbr/A,B,{first}/B,C,2/C,A,3")


def test_a_list_of_nothing_but_muscles_is_refused():
    text = "pre,post,type/A,M,NMJ/B,M,NMJ"
    (advice,) = advised(text, "every line has the type NMJ")
    assert spelled(read(text, **advice)) == "A>M 1, B>M 1"


@pytest.mark.parametrize("separator", "\t,;")
@pytest.mark.parametrize("padded", [True, False])
@pytest.mark.parametrize("header", [[], [["case", "monkey", "S", "T", "FLN", "status"]]])
def test_notes_in_unused_cells_cost_no_link(separator, padded, header):
    rows = [["1", "case1", f"S{k}", "V1", str(k + 1), "known"] for k in range(400)]
    rows[0].pop()
    rows[5] += ["new"]
    rows[350] += ["see", "note"]
    rows[370] += ["", "", "and this"]
    lines = [separator.join(row + [""] * (9 - len(row) if padded else 0)) for row in header + rows]
    links = read("/".join(lines), columns=[3, 4], weight=5, direction="directed")
    assert links.size == 401 and links.weight.tolist() == list(range(1, 401))


@pytest.mark.parametrize("last", ["C,D,1,5", "C,left,D,2"])
def test_a_split_number_or_name_is_no_note(last):
    with pytest.raises(InputError, match="line 5 has more cells"):
        read(f"source,target,weight/A,B,1/B,C,2/A,C,2/{last}")


@pytest.mark.parametrize("settings", [{}, {"layout": "matrix"}])
@pytest.mark.parametrize(
    ("top", "cause"),
    [
        (",left,left,right,right/,A,B,A,B", "lines 1 and 2 are two header rows"),
        (",left,,right,/,A,B,A,B", "lines 1 and 2 are two header rows"),
        (",A,B,A,B/,left,left,right,right", "lines 1 and 2 are two header rows"),
        (",A,B,A,B", 'line 1 has the label "A" above several columns'),
    ],
)
def test_groups_of_columns_are_named_as_the_cause(top, cause, settings):
    assert advised(f"{top}/A,0,2,1,0.5/B,3,0,0.2,1", cause, **settings) == []


@pytest.mark.parametrize("settings", [{}, {"layout": "matrix"}])
@pytest.mark.parametrize(
    ("top", "cause"),
    [
        (",left,left,left,right,right/,2,5,9,2,9", "lines 1 and 2 are two header rows"),
        ("side,left,left,left,right,right/area,2,5,9,2,9", "lines 1 and 2 are two header rows"),
        (",left,,,right,/,2,5,9,2,9", "lines 1 and 2 are two header rows"),
        (",2,5,9,2,9/,left,left,left,right,right", "lines 1 and 2 are two header rows"),
        (",1,1,1,3,3/,2,5,9,2,9", "lines 1 and 2 are two header rows"),
        (",2,5,9,2,9", 'line 1 has the label "2" above several columns'),
    ],
)
def test_groups_of_numbered_columns_are_named_as_the_cause(top, cause, settings):
    assert advised(f"{top}/2,0,0.2,1,0.5,0.1/5,3,0,0.2,1,0.4/9,0.3,0.6,0,1,0.7", cause, **settings) == []


@pytest.mark.parametrize(
    "encoding",
    [
        {"dtype": "u2", "scale_factor": 0.01, "_FillValue": 65535},
        {"dtype": "i2", "scale_factor": 0.25, "add_offset": 2.0, "_FillValue": -32768},
        {"dtype": "i1", "scale_factor": 0.03125, "_Unsigned": "true", "_FillValue": -1},
        {"dtype": "f4", "missing_value": 1e20, "_FillValue": None},
    ],
)
def test_packed_netcdf_is_read_as_xarray_reads_it(encoding):
    pytest.importorskip("h5netcdf")
    weights = np.where(MATRIX == 2, np.nan, MATRIX)
    dataset = xr.Dataset({"weights": (("to", "from"), weights), "length": (("to", "from"), MATRIX)}, {"to": NAMES})
    dataset["weights"].encoding = dataset["length"].encoding = encoding
    dataset.to_netcdf("net.nc", engine="h5netcdf")
    (advice,) = advised(Path("net.nc"), "row 1, column 4 of the matrix: the weight is missing")
    links = read(Path("net.nc"), **advice)
    expected = xr.load_dataset("net.nc", engine="h5netcdf")["weights"].fillna(0)
    np.testing.assert_allclose(dense(links), expected)
    np.testing.assert_allclose(dense(links), np.nan_to_num(weights))
    np.testing.assert_allclose(links.length, links.weight)
    assert list(links.labels) == NAMES


@pytest.mark.parametrize(("entry", "attributes"), [(65535, {}), (900, {"valid_range": [0, 10]}), (9, {"valid_max": 8})])
def test_unwritten_and_invalid_entries_of_netcdf_are_missing(entry, attributes):
    h5netcdf = pytest.importorskip("h5netcdf")
    with h5netcdf.File("net.nc", "w") as file:
        file.dimensions = {"to": 2, "from": 2}
        weights = file.create_variable("weights", ("to", "from"), data=np.array([[0, entry], [3, 0]], "u2"))
        weights.attrs.update(attributes)
    assert dense(read(Path("net.nc"), missing="drop", direction="directed")) == [[0, 0], [3, 0]]


def test_a_long_fill_string_is_counted_for_every_entry():
    h5py = pytest.importorskip("h5py")
    with h5py.File("net.h5", "w") as file:
        file["weights"] = MATRIX
        file.create_dataset("labels", (100_000,), h5py.string_dtype(), fillvalue=b"x" * 55_000)
    with pytest.raises(InputError, match="unpack to more than the limit"):
        read(Path("net.h5"))


def test_written_strings_are_counted_and_those_that_cannot_be_labels_are_not_loaded(monkeypatch):
    h5py = pytest.importorskip("h5py")
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    with h5py.File("net.h5", "w") as file:
        file["weights"] = MATRIX
        file["labels"] = NAMES
        file.create_dataset("log", (10_000,), h5py.string_dtype())[0] = "x" * 1000
    assert list(read(Path("net.h5")).labels) == NAMES
    with h5py.File("net.h5", "w") as file:
        file.create_dataset("weights", (800, 800), "u1")
        file.create_dataset("labels", (800,), h5py.string_dtype())[0] = "x" * 1000
    with pytest.raises(InputError, match="unpack to more than the limit"):
        read(Path("net.h5"))


@pytest.mark.parametrize(("column", "far_rows"), [(16_384, 3000), (16_384, 1), (9_000, 3000)])
def test_a_workbook_with_far_off_cells_is_refused(column, far_rows):
    book = openpyxl.Workbook()
    for row in range(1, 3001):
        book.active.append([row, row + 1])
    for row in range(1, far_rows + 1):
        book.active.cell(row, column, 1)
    book.save("net.xlsx")
    with pytest.raises(InputError, match=f"line 1 reaches column {column:,}"):
        read(Path("net.xlsx"))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_a_graph_keeps_the_lengths_that_its_file_would(kind):
    graph = kind([("A", "B", {"length": 12.0}), ("B", "C", {"length": 30.0, "weight": 2.0}), ("C", "A", {})])
    nx.write_graphml(graph, "net.graphml")
    links = from_networkx(graph)
    assert set(links.length) == {0, 12, 30} and links == read(Path("net.graphml"))
    assert "length of 1 link is missing" in links.notes[-1]


def test_the_lengths_of_with_graph_delay_a_run():
    graph = nx.cycle_graph(8)
    nx.set_edge_attributes(graph, 12.0, "length")
    nx.set_edge_attributes(graph, 1.0, "weight")
    nx.write_graphml(graph, "net.graphml")
    short = burst_tui.load("viana-direct").without_events().with_values({"duration": 300})
    given = short.with_graph(graph)
    from_file = short.with_values({"network.kind": "graph", "network.file": "net.graphml"})
    delayed = burst_tui.run(given.with_values({"network.speed": 3}))["mean_field"]
    assert delayed.equals(burst_tui.run(from_file.with_values({"network.speed": 3}))["mean_field"])
    assert not delayed.equals(burst_tui.run(given)["mean_field"])
