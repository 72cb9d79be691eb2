"""Results that do not fit a format, outputs that cannot be written, and systems that cannot run the product."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import burst_tui
from engine.results import netcdf
from engine.results.reading import open_result
from engine.simulation.simulation import Simulation
from engine.support import systems

SHORT = ["viana-direct", "--until", "200"]


def short_run(**values):
    return burst_tui.run(burst_tui.load("viana-direct").with_values({"duration": 200} | values))


def test_dimensions_of_length_0_come_back():
    dataset = (
        short_run().isel(time=slice(0)).assign(nothing=(("neuron", "other"), [[]] * 111), label=("pair", ["", ""]))
    )
    assert dataset.sizes["time"] == dataset.sizes["other"] == 0
    netcdf.write_netcdf(Path("a.nc"), dataset.assign_attrs(note=""))
    xr.testing.assert_identical(open_result(Path("a.nc")), dataset.assign_attrs(note=""))


def test_a_variable_too_large_for_the_classic_format_goes_into_netcdf_4(monkeypatch):
    dataset = short_run()
    netcdf.write_netcdf(Path("small.nc"), dataset)
    monkeypatch.setattr(netcdf, "CLASSIC_BYTES", dataset["mean_field"].nbytes - 1)
    netcdf.write_netcdf(Path("large.nc"), dataset)
    assert [Path(name).read_bytes()[:4] for name in ("small.nc", "large.nc")] == [b"CDF\x02", b"\x89HDF"]
    xr.testing.assert_identical(open_result(Path("large.nc")), dataset)


@pytest.mark.parametrize(
    "command",
    [
        ["run", *SHORT],
        ["sweep", *SHORT, "--vary", "network.coupling=0,0.1", "--vary", "protocol.kind=always,hysteresis"],
        ["compare", "viana-direct", "--until", "12000", "--controller", "direct", "--budget", "20", "--seeds", "2"],
    ],
)
def test_a_result_saved_again_as_netcdf_4_draws_the_same(cli, command):
    assert cli(*command, "--out", "a.nc")[0] == 0
    xr.load_dataset("a.nc").to_netcdf("b.nc", engine=netcdf._netcdf_4_engine(Path("b.nc")))
    assert cli("plot", "b.nc") == cli("plot", "a.nc") and cli("plot", "b.nc")[0] == 0
    Path("c.nc").write_bytes(Path("b.nc").read_bytes()[:3000])
    assert "not whole NetCDF" in cli("plot", "c.nc")[2]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("run viana-direct --until 200 --json >/dev/full", "No space left on device"),
        ("show viana-direct >/dev/full", "No space left on device"),
        ("--help >/dev/full", "No space left on device"),
        ("presets >&-", "it is closed"),
    ],
)
def test_an_output_that_cannot_be_written_is_one_message(words, cause):
    done = subprocess.run(["sh", "-c", f'"$0" -m burst_tui {words}', sys.executable], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert done.stderr.startswith(f"burst-tui: Cannot write to standard output: {cause}.")


@pytest.mark.parametrize(
    ("system", "machine", "library", "named"),
    [
        ("win32", "AMD64", ("", ""), "this is Windows"),
        ("darwin", "x86_64", ("", ""), "an Intel Mac"),
        ("linux", "x86_64", ("glibc", "2.17"), "Linux with glibc 2.17"),
        ("linux", "x86_64", ("musl", "1.2"), "Linux without glibc"),
        ("linux", "aarch64", ("glibc", "2.28"), ""),
        ("darwin", "arm64", ("", ""), ""),
    ],
)
def test_a_system_without_numba_is_told_what_is_needed(cli, monkeypatch, system, machine, library, named):
    cli("presets")
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(platform, "machine", lambda: machine)
    monkeypatch.setattr(platform, "libc_ver", lambda: library)
    assert bool(systems.complaint()) == (system == "win32")
    monkeypatch.setattr(systems, "find_spec", lambda name: None)
    status, _, message = cli("presets")
    assert status == 2 * bool(named) and named in message and (systems.NEEDED in message) == bool(named)
    if named:
        with pytest.raises(ImportError, match=named):
            burst_tui.load("viana-direct")


def test_a_partial_file_without_points_is_no_obstacle(cli):
    Path("a.csv.partial").write_text('{"format": 1, "sweep": "another"}\n')
    assert cli("sweep", *SHORT, "--vary", "network.coupling=0,0.1", "--out", "a.csv")[0] == 0


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize(
    ("words", "name", "kept"),
    [
        (["run", *SHORT], "a.csv", "`burst-tui resume` goes on"),
        (["run", *SHORT], "a.nc", "`burst-tui resume` goes on"),
        (["sweep", *SHORT, "--vary", "network.coupling=0,0.1"], "a.nc", ""),
    ],
)
def test_a_file_that_appears_during_the_work_is_not_replaced(cli, monkeypatch, words, name, kept, links):
    def refuse(*paths):
        raise PermissionError

    monkeypatch.setenv("BURST_TUI_THREADS", "1")  # A sweep then stays in this process.
    advance = Simulation.advance
    monkeypatch.setattr(Simulation, "advance", lambda *given: Path(name).write_text("theirs") and advance(*given))
    if not links:
        monkeypatch.setattr(os, "link", refuse)
    status, _, message = cli(*words, "--out", name)
    assert status == 2 and f"{name} exists" in message and kept in message and Path(name).read_text() == "theirs"
    assert not list(Path().glob(".*draft*"))
    if kept:
        assert cli("resume", "--out", f"other-{name}")[0] == 0 and open_result(Path(f"other-{name}")).sizes["time"]
    assert cli(*words, "--out", name, "--force")[0] == 0 and open_result(Path(name)).attrs["kind"] == words[0]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_summary_that_cannot_be_printed_is_not_lost(cli):
    with open("/dev/full", "w") as full:
        assert subprocess.run([sys.executable, "-m", "burst_tui", "run", *SHORT, "--json"], stdout=full).returncode == 2
    assert cli("resume") == cli("run", *SHORT, "--json")


@pytest.mark.parametrize(("command", "name"), [("tune", "a.toml"), ("compare", "a.csv")])
def test_a_search_that_cannot_write_its_file_still_tells_what_it_found(cli, monkeypatch, command, name):
    monkeypatch.setattr(f"burst_tui.commands.{command}.check_output", lambda path, *rest: path.write_text("theirs"))
    words = ["viana-differential", "--until", "16000", "--controller", "direct", "--budget", "30", "--target", "0.4"]
    status, output, message = cli(command, *words, "--out", name)
    assert status == 2 and f"{name} exists" in message and Path(name).read_text() == "theirs"
    assert "gain" in output + message
