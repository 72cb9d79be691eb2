import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.readers.text import cell, plain, read_text
from engine.support.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_newlines(tmp_path, encoding, newline):
    path = tmp_path / "a.txt"
    path.write_bytes(f"Précuneus – 1{newline}b{newline}".encode(encoding))
    assert read_text(path, 1000) == "Précuneus – 1\nb\n"


def test_a_stray_byte_leaves_the_rest_as_utf8(tmp_path):
    (tmp_path / "a").write_bytes("Área Précuneus ".encode() + "é".encode("cp1252"))
    assert read_text(tmp_path / "a", 100) == "Área Précuneus é"


@pytest.mark.parametrize(("name", "encoding"), [("Таламус", "cp1251"), ("管悸丁疵管悸丁疵管悸", "gbk")])
def test_another_code_page_is_refused(tmp_path, name, encoding):
    (tmp_path / "a").write_bytes(f"region\n{name}".encode(encoding))
    with pytest.raises(InputError, match=r"line 2: .* Save the file as UTF-8"):
        read_text(tmp_path / "a", 100)


def test_refusals_name_the_file_and_the_cause(tmp_path):
    (tmp_path / "big").write_text("x" * 101)
    (tmp_path / "image").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    causes = {"big": "limit is 100", "image": "binary", "absent": "no such file", "": "folder"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause) as caught:
            read_text(tmp_path / name, 100)
        assert str(caught.value).startswith(str(tmp_path / name))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_refused_without_waiting(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe"):
        read_text(tmp_path / "pipe", 100)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("\x1b[31mV1\x1b[0m", "V1"),
        ("\x1b]0;title\x07V1", "V1"),
        ("a\r\nb\u2028c", "a b c"),
        ("\u202eÁrea", "Área"),
    ],
)
def test_plain(text, shown):
    assert plain(text) == shown


@pytest.mark.parametrize(
    ("text", "written"),
    [("=1+1", "'=1+1"), ("\t@A1", "'@A1"), ("-A1", "'-A1"), ("-1.5e3", "-1.5e3"), ("V1-left", "V1-left")],
)
def test_cell(text, written):
    assert cell(text) == written


@settings(derandomize=True, database=None, deadline=None, max_examples=100)
@given(st.text(st.sampled_from("a =[]m0\x1b\x9b\x07\n\t\u202e\u2066\u00a0\0")))
def test_plain_is_printable_and_stable(text):
    assert plain(text).isprintable()
    assert plain(plain(text)) == plain(text)
    assert not cell(text).startswith("=")
