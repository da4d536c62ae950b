"""What the readers of pathways, gene lists and tables of gene names give."""

import pytest

from graphseal_common.errors import InputError
from graphseal_common.formats import read_query
from graphseal_common.formats.gene_names import read_gene_names
from tests.saga.samples import CASES, write_kgml


def links(graph):
    return [(edge["source"], edge["target"], edge["label"]) for edge in graph["edges"]]


def saved(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_a_gpml_line_joins_the_boxes_that_it_touches(caplog):
    assert links(read_query(CASES / "unattached.gpml")) == [("a", "b", "directed")]
    assert not caplog.messages


@pytest.mark.parametrize("end", ['x="260" y="100"', 'x="nan" y="100"', ""])
def test_gpml_lines_that_join_nothing_are_counted(tmp_path, caplog, end):
    text = (CASES / "unattached.gpml").read_text().replace('x="280" y="100"', end)
    assert not read_query(saved(tmp_path, f"short{len(end)}{end[3:4]}.gpml", text))["edges"]
    assert "1 of its 1 lines gave no edge" in caplog.text


def test_only_an_entrez_id_is_a_bare_number_and_a_metabolite_is_no_gene(tmp_path):
    text = """<Pathway Organism="Sus scrofa">
    <DataNode TextLabel="A" GraphId="a"><Xref Database="Entrez Gene" ID="1"/></DataNode>
    <DataNode TextLabel="B" GraphId="b"><Xref Database="HGNC Accession number" ID="2"/></DataNode>
    <DataNode TextLabel="C" GraphId="c" Type="Metabolite"><Xref Database="ChEBI" ID="3"/></DataNode>
    </Pathway>"""
    nodes = read_query(saved(tmp_path, "a.gpml", text))["nodes"]
    assert [node.get("genes") for node in nodes] == [["1"], ["HGNC:2"], None]
    assert [node.get("compound") for node in nodes] == [None, None, True]


def test_a_kgml_box_keeps_its_synonyms(tmp_path):
    path = write_kgml(tmp_path / "a.xml", ("hsa:1", "TP53, BCC7, P53..."), ("hsa:2", "INS..."))
    nodes = read_query(path)["nodes"]
    assert [(n["label"], n.get("aliases")) for n in nodes] == [
        ("TP53", ["BCC7", "P53"]),
        ("INS", None),
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("genes.txt", "EGFR\nGRB2\nHLA-A\nEGFR\n"),
        ("genes.txt", "EGFR, GRB2, HLA-A"),
        ("genes.txt", "# my screen\nEGFR GRB2 HLA-A\n"),
        ("genes.csv", 'Gene symbol\r\n"EGFR"\r\nGRB2\r\n\r\nHLA-A\r\n'),
        ("genes.tsv", "EGFR\tGRB2\tHLA-A\n"),
    ],
)
def test_a_file_of_genes(tmp_path, name, text):
    graph = read_query(saved(tmp_path, name, text))
    assert ([node["label"] for node in graph["nodes"]], graph["edges"]) == (
        ["EGFR", "GRB2", "HLA-A"],
        [],
    )


def test_a_file_of_entrez_ids(tmp_path):
    for text in ("1956\n2885\n6654\n", "1956, 2885, 6654\n"):
        graph = read_query(saved(tmp_path, "ids.txt", text))
        assert [node["label"] for node in graph["nodes"]] == ["1956", "2885", "6654"]


def test_a_table_of_edges_is_no_list_of_genes(tmp_path):
    assert len(read_query(saved(tmp_path, "a.txt", "EGFR GRB2\nGRB2 SOS1\n"))["edges"]) == 2


@pytest.mark.parametrize(
    ("text", "names", "aliases"),
    [
        (
            "hgnc_id\tsymbol\tname\talias_symbol\tprev_symbol\tentrez_id\tensembl_gene_id\n"
            'HGNC:3236\tEGFR\ta receptor, of EGF\t"ERBB1|ERRP"\tERBB\t1956\tENSG00000146648\n',
            ["1956", "ENSG00000146648", "EGFR", "HGNC:3236"],
            ["ERBB1", "ERRP", "ERBB"],
        ),
        (
            "Approved symbol\tAlias symbols\tNCBI Gene ID\nEGFR\tERBB1, ERRP\t1956\n",
            ["1956", "EGFR"],
            ["ERBB1", "ERRP"],
        ),
        ("Gene stable ID,Gene name\nENSG00000146648,EGFR\n", ["ENSG00000146648", "EGFR"], []),
        (
            "#tax_id\tGeneID\tSymbol\tLocusTag\tSynonyms\n9606\t1956\tEGFR\t-\t-\n",
            ["1956", "EGFR"],
            [],
        ),
        ("symbol,gene name,entrez\nEGFR,a receptor,1956.0\n", ["1956", "EGFR"], []),
    ],
)
def test_tables_of_gene_names(tmp_path, text, names, aliases):
    assert read_gene_names(saved(tmp_path, "names.txt", text)) == [(names, aliases)]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("EGFR\t1956\nGRB2\t2885\n", "needs a header with two of the columns"),
        ("symbol\tentrez_id\n-\tNA\n", "no row names a gene"),
        ("symbol,entrez_id\nEGFR,1956\nA,2\nGRB2,2885,x\n", "line 4: 3 cells"),
    ],
)
def test_bad_tables_of_gene_names(tmp_path, text, fault):
    with pytest.raises(InputError, match=f"names.txt.*{fault}"):
        read_gene_names(saved(tmp_path, "names.txt", text))
