"""Compressed files, zip archives and Parquet."""

import bz2
import datetime
import gzip
import sys
import zipfile

import pytest

from graphseal_common.errors import InputError
from graphseal_common.formats import files, infer_kind, input_files, read_entries
from tests.formats.packing import COMPRESSORS, parquet, zipped
from tests.formats.samples import SAMPLES, contents, molecules, node_columns, only_graph, save


@pytest.mark.parametrize("ending", [*COMPRESSORS, "zip"])
def test_every_sample_reads_the_same_packed(tmp_path, ending):
    for name in SAMPLES:
        data = SAMPLES[name].encode()
        packed = zipped({name: data}) if ending == "zip" else COMPRESSORS[ending](data)
        assert contents(save(tmp_path, f"{name}.{ending}", packed)) == contents(
            save(tmp_path, name)
        )


@pytest.mark.parametrize("ending", COMPRESSORS)
def test_joined_streams_are_all_read_and_damage_to_the_last_is_noticed(tmp_path, ending):
    lines = [f"CCO m{number * 7919 % 10007}\n".encode() for number in range(3000)]
    first, last = map(COMPRESSORS[ending], (b"".join(lines[:2000]), b"".join(lines[2000:])))
    assert len(molecules(save(tmp_path, f"a.smi.{ending}", first + last))) == 3000
    for damaged in last[:-5], last[:3], b"?" + last[1:]:
        with pytest.raises(InputError, match="damaged or cut short"):
            contents(save(tmp_path, f"a.smi.{ending}", first + damaged))


def test_bombs(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "FREE_EXPANSION_BYTES", 1 << 16)
    payload = b"CC\n" * (1 << 18)
    bombs = {f"a.smi.{ending}": compress(payload) for ending, compress in COMPRESSORS.items()}
    bombs["a.zip"] = zipped({"a.smi": payload})
    bombs["many.zip"] = zipped({f"{n}.smi.bz2": bz2.compress(payload[:60_000]) for n in range(9)})
    for name, content in bombs.items():
        with pytest.raises(InputError, match="expands to over 200 times"):
            contents(save(tmp_path, name, content))


def test_an_archive_is_read_as_a_folder_and_its_files_can_be_named(tmp_path):
    members = {"set/b.smi": "CCN b", "set/a.smi.gz": gzip.compress(b"CCO a"), "../c.smi": "CC c"}
    litter = {"set/": "", "set/README.txt": "Hello", "__MACOSX/set/b.smi": "\0", ".git/x": "\0"}
    path = save(tmp_path, "data.zip", zipped(members | litter))
    assert [name for _, name in molecules(path)] == ["c", "a", "b"]
    assert [name for _, name in molecules(tmp_path)] == ["c", "a", "b"]
    assert [name for _, name in molecules(path / "set")] == ["a", "b"]
    assert [entry.place for entry in read_entries(path / "set/b.smi")] == ["b.smi, line 1"]
    assert all(file.is_relative_to(path) and ".." not in file.parts for file in input_files(path))
    with pytest.raises(InputError, match=r"holds no file 'd\.smi'"):
        contents(path / "d.smi")


def test_a_table_in_an_archive(tmp_path):
    nodes = {"nodes.csv": "id,size\na,1\n"}
    assert node_columns(save(tmp_path, "one.zip", zipped(nodes))) == {"id": ["a"], "size": ["1"]}
    both = save(tmp_path, "two.zip", zipped(nodes | {"z.csv": "source,target\na,a\n"}))
    assert node_columns(both / "nodes.csv")["id"] == ["a"]
    with pytest.raises(InputError, match=r"several files; name one, as in .*two\.zip.nodes\.csv"):
        node_columns(both)


def test_a_tudataset_as_it_is_downloaded(tmp_path):
    parts = {"A": "1, 2\n2, 1\n", "graph_indicator": "1\n1\n2\n", "node_labels": "0\n1\n0\n"}
    path = save(tmp_path, "T.zip", zipped({f"T/T_{k}.txt": text for k, text in parts.items()}))
    assert infer_kind([path]) == "graphs"
    assert [len(graph["nodes"]) for (graph,) in contents(path)] == [2, 1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({}), "holds no data files"),
        (zipped({"a.smi": "CCO"})[:-9], "zip data is damaged"),
        (zipped({"a.smi": "CCO"}, zipfile.ZIP_STORED).replace(b"CCO", b"CCN"), "Bad CRC"),
        (zipped({"a.smi": "CCO"}, zipfile.ZIP_BZIP2), "unusual method"),
        (zipped({"a.smi": "CCO", "./a.smi": "CCN"}), "twice"),
        (zipped({"a.smi": gzip.compress(gzip.compress(b"CCO"))}), "compressed twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_archives_that_are_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        contents(save(tmp_path, "a.zip", content))


def test_parquet_cells_read_as_csv_would_hold_them(tmp_path):
    columns = {
        "ID": [2**60, 2],
        "SMILES": ["CCO", "CCN"],
        "mass": [46.07, float("nan")],
        "tags": [["a", "b"], None],
        "sold": [True, False],
        "made": [datetime.datetime(2020, 1, 2), None],
        "note": ["# é", None],
    }
    first = {"mass": "46.07", "tags": "a|b", "sold": "true", "made": "2020-01-02", "note": "# é"}
    for name, pack in ("a.parquet", bytes), ("a.parquet.gz", gzip.compress):
        path = save(tmp_path, name, pack(parquet(columns, row_group_size=1)))
        assert infer_kind([path]) == "molecules"
        assert contents(path) == [
            ("CCO", "smiles", str(2**60), {"id": str(2**60), **first}),
            ("CCN", "smiles", "2", {"id": "2", "sold": "false"}),
        ]


def test_parquet_edges(tmp_path):
    path = save(tmp_path, "a.parquet", parquet({"src": ["#a", "src"], "dst": [1.0, 2.0]}))
    assert only_graph(path)["edges"] == [
        {"source": "#a", "target": "1"},
        {"source": "src", "target": "2"},
    ]
    with pytest.raises(InputError, match=r"a\.parquet, row 2: the target is missing"):
        contents(save(tmp_path, "a.parquet", parquet({"src": [1, 2], "dst": [1, None]})))


@pytest.mark.parametrize("cell", ["C" * 2000, ["C" * 2000], {"a": "C" * 2000}], ids=type)
def test_a_parquet_bomb(tmp_path, monkeypatch, cell):
    monkeypatch.setattr(files, "FREE_EXPANSION_BYTES", 1 << 16)
    with pytest.raises(InputError, match="expands to over 200 times"):
        contents(save(tmp_path, "a.parquet", parquet({"smiles": [cell] * 2000})))


def test_parquet_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"pip install '\.\[parquet\]'"):
        contents(save(tmp_path, "a.parquet", b"PAR1\x15\x04"))


def test_the_gene_par1_is_not_parquet(tmp_path):
    assert len(only_graph(save(tmp_path, "a.sif", "PAR1\tpp\tF2\n"))["edges"]) == 1
