"""Damaged and oversized files are refused with a cause, and XML reaches for nothing."""

import gzip
import io
import os
import zipfile

import pytest

from graphseal_common.errors import InputError
from graphseal_common.formats import delimited, files, sdf, text
from tests.formats.samples import SAMPLES, contents, only_graph, save

NESTED = '<graph><node id="n{}">'
HUGE_COMPLEX = "".join(f'<entry id="{n}" type="gene"/>' for n in range(1100)) + (
    '<entry id="g" type="group">' + "".join(f'<component id="{n}"/>' for n in range(1100))
)
REFUSED = {
    "the file is empty": ("a.csv", " \n"),
    "holds no graph or molecule": ("a.csv", "smiles,name\n"),
    "line 2: a NUL byte": ("a.smi", "CCO ethanol\nC\0\n"),
    "gzip data is damaged": ("a.smi.gz", gzip.compress(b"CCO\n" * 99)[:-9]),
    "not a readable xlsx": ("a.xlsx", b"PK\x03\x04 and no more"),
    "save it as plain xlsx or CSV": ("a.xls", b"\xd0\xcf\x11\xe0\0\0"),
    "root is <html>": ("a.graphml", "<!DOCTYPE html><html></html>"),
    "line 4: not well-formed XML": ("a.xml", SAMPLES["cities.graphml"].replace("&amp;", "&")),
    "line 6: an edge ends at 'b'": ("a.xml", SAMPLES["cities.graphml"].replace('id="b"', 'id="c"')),
    "line 12: there is no entry '3'": ("a.xml", SAMPLES["map.xml"].replace('y id="3"', 'y id="9"')),
    "never closed": ("a.gml", SAMPLES["cells.gml"][:-2]),
    "line 1: expected a source, a relation": ("a.sif", "A B\n"),
    "nested deeper than the limit of 32": ("a.json", '{"nodes":' + "[" * 1_000_000),
    "nest deeper than the limit of 128": (
        "a.xml",
        "<graphml>" + "".join(map(NESTED.format, range(5000))),
    ),
    "nest deeper than the limit of 16": ("a.gml", "graph [ " * 5000),
    "more links than the limit": ("a.xml", f"<pathway>{HUGE_COMPLEX}</entry></pathway>"),
    "more columns than the limit": ("a.csv", "smiles" + ",a" * 20_000),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_the_refusal_names_file_and_cause(tmp_path, cause):
    name, content = REFUSED[cause]
    with pytest.raises(InputError, match=cause) as refusal:
        contents(save(tmp_path, name, content))
    assert str(refusal.value).startswith(name)


def test_missing_files_and_pipes(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot be read"):
        contents(tmp_path / "absent.csv")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="not an ordinary file"):
        contents(tmp_path / "pipe")


@pytest.mark.parametrize(
    ("module", "limit", "name", "cause"),
    [
        (text, "MAX_LINE_LENGTH", "list.smi", "line 1: longer than the limit"),
        (text, "MAX_DOCUMENT_LENGTH", "pair.json", "larger than the limit"),
        (sdf, "MAX_RECORD_LINES", "two.sdf", "runs past the limit"),
    ],
)
def test_size_limits(tmp_path, monkeypatch, module, limit, name, cause):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(InputError, match=cause):
        contents(save(tmp_path, name))


def test_the_names_of_columns_past_the_limit_are_not_read(tmp_path, monkeypatch):
    read = set()
    monkeypatch.setattr(delimited, "name_key", lambda name: read.add(name) or name)
    with pytest.raises(InputError, match="more columns than the limit"):
        contents(save(tmp_path, "a.csv", "smiles" + ",a" * 20_000 + ",last"))
    assert read == {"smiles", "a"}


def test_compression_bombs(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "FREE_EXPANSION_BYTES", 1 << 16)
    payload = b"C\n" * (1 << 20)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", payload)
    for name, content in ("a.smi.gz", gzip.compress(payload)), ("a.xlsx", archive.getvalue()):
        with pytest.raises(InputError, match="expands to over 200 times"):
            contents(save(tmp_path, name, content))


@pytest.mark.parametrize(
    "declaration",
    ['<!ENTITY x "xx">', '<!ENTITY x SYSTEM "other.txt">', '<!ATTLIST node id CDATA "x">'],
)
def test_xml_declarations_are_refused(tmp_path, declaration):
    content = f"<!DOCTYPE graphml [{declaration}]><graphml><graph>&x;</graph></graphml>"
    with pytest.raises(InputError, match="not expanded"):
        contents(save(tmp_path, "a.xml", content))


def test_a_dtd_is_never_read(tmp_path):
    dtd = save(tmp_path, "a.dtd", '<!ENTITY x "leak"><!ATTLIST pathway title CDATA "leak">')
    doctype = f'<!DOCTYPE pathway SYSTEM "{dtd.as_uri()}">'
    assert "attributes" not in only_graph(save(tmp_path, "a.xml", doctype + "<pathway/>"))
    for body in '<pathway title="a&x;"/>', "<pathway>&x;</pathway>":
        with pytest.raises(InputError, match="entity"):
            contents(save(tmp_path, "a.xml", doctype + body))
