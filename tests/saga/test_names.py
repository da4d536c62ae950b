"""A symbol, an Entrez id or an Ensembl id finds its node."""

from random import Random

import pytest

from graphseal_common.errors import InputError
from tests.saga.plain_best import Dataset, as_plain
from tests.saga.samples import CASES, chain, random_pathway, write_kgml
from tests.support.world import World

NAMES = """\
symbol\tentrez_id\tensembl_gene_id\talias_symbol
EGFR\t1956\tENSG00000146648\tERBB|HER1
GRB2\t2885\tENSG00000177885\t
SOS1\t6654\tENSG00000115904\tGRB2
HRAS\t3265\tENSG00000174775\t
KRAS\t3845\tENSG00000133703\t
NRAS\t4893\tENSG00000213281\t
CAMP\t820\tENSG00000164047\t
"""
RAS = [("hsa:6654", "SOS1"), ("hsa:3265 hsa:3845", "HRAS, HRAS1, p21ras...")]


def tables(folder, groups=None):
    (folder / "names.tsv").write_text(NAMES)
    (folder / "ko.txt").write_text(groups or "")
    return {"gene_names": folder / "names.tsv"} | ({"groups": folder / "ko.txt"} if groups else {})


def found(world, query):
    hits = world.ask("saga", query).hits
    return {hit.id: [gene["pathway"] for gene in hit.genes.values()] for hit in hits}


@pytest.mark.parametrize("with_table", [False, True])
@pytest.mark.parametrize("query", ["symbols.sif", "ensembl.gpml", "kegg_like.xml"])
@pytest.mark.parametrize("data", ["symbols.sif", "ensembl.gpml", "kegg_like.xml"])
def test_every_spelling_finds_every_other(tmp_path, data, query, with_table):
    settings = tables(tmp_path, "hsa:1956\tko:K04361\n") if with_table else {}
    world = World(tmp_path).build_files([CASES / data], "pathways", **settings)
    result = world.ask("saga", CASES / query)
    assert [(len(hit.mapping), hit.distance) for hit in result.hits] == [(3, 0)]
    assert not result.ignored


@pytest.mark.parametrize("data", ["symbols.sif", "ensembl.gpml", "kegg_like.xml"])
def test_the_table_finds_a_gene_by_any_name_in_any_case(tmp_path, data):
    world = World(tmp_path).build_files([CASES / data], "pathways", **tables(tmp_path))
    for name in ("egfr", "1956", "hsa:1956", "NCBIGene:1956", "ensg00000146648.17", "Her1"):
        [hit] = world.ask("saga", name).hits
        assert (hit.genes[name]["pathway"], hit.distance, hit.related) == ("EGFR", 0, [])
        assert hit.summary()["genes"] == (name if name in ("egfr", "Her1") else f"{name}=EGFR")
    assert found(world, "GRB2").popitem()[1] == ["GRB2"]  # although it is an alias of SOS1 too


def test_a_label_in_one_pathway_finds_the_gene_in_the_boxes_of_others(tmp_path):
    ras = write_kgml(tmp_path / "ras.xml", *RAS)
    world = World(tmp_path).build_files([ras], "pathways")
    assert list(world.ask("saga", "SOS1, KRAS").ignored) == ["KRAS"]
    world.add_files([write_kgml(tmp_path / "own.xml", ("hsa:3845", "KRAS, KI-RAS, HRAS"))])
    assert found(world, "kras") == found(world, "ki-ras") == {"own": ["KRAS"], "ras": ["HRAS"]}
    assert found(world, "HRAS") == found(world, "P21RAS") == {"ras": ["HRAS"]}
    # What a removed pathway said counts no longer, before and after its segment is gone.
    assert found(world.remove({"own"}), "KRAS") == found(world.compact(), "KRAS") == {}


def test_a_gene_in_a_box_is_the_same_gene_and_one_of_its_group_is_related(tmp_path):
    settings = tables(tmp_path, "hsa:3265\tRAS\nhsa:3845\tRAS\nhsa:4893\tRAS\n")
    world = World(tmp_path).build_files(
        [write_kgml(tmp_path / "a.xml", *RAS)], "pathways", **settings
    )
    shown = [world.ask("saga", gene).hits[0].summary() for gene in ("KRAS", "NRAS")]
    assert [(row["genes"], row["distance"]) for row in shown] == [("KRAS", 0), ("NRAS~HRAS", 1)]


def test_keggs_locus_tag_finds_the_gene_product_of_a_model(tmp_path):
    (tmp_path / "model.sbml").write_text(
        '<sbml><model><listOfReactions><reaction id="ENO"><geneProductRef geneProduct="G"/>'
        "</reaction></listOfReactions><listOfGeneProducts>"
        '<geneProduct id="G" label="b2779" name="eno"/></listOfGeneProducts></model></sbml>'
    )
    world = World(tmp_path).build_files([tmp_path / "model.sbml"], "pathways")
    assert found(world, "eco:b2779") == found(world, "eno") == {"model": ["eno"]}


def test_a_known_id_outweighs_the_label(tmp_path):
    world = World(tmp_path).build_files([CASES / "kegg_like.xml"], "pathways", **tables(tmp_path))
    for gene, image in [("2885", "GRB2"), ("Q00000", "EGFR")]:
        query = {"nodes": [{"id": "a", "label": "EGFR", "genes": [gene]}]}
        assert found(world, query) == {"hsa99999": [image]}


def test_a_compound_is_not_taken_for_a_gene(tmp_path):
    gene, compound = chain("gene", "CAMP"), chain("compound", "cAMP")
    gene["nodes"][0]["genes"], compound["nodes"][0]["compound"] = ["820"], True
    world = World(tmp_path).build([gene, compound], "pathways", **tables(tmp_path))
    assert (list(found(world, "CAMP")), list(found(world, compound))) == (["gene"], ["compound"])


def test_the_signed_names_serve_added_pathways_and_leave_maximal_matches_alone(tmp_path):
    world = World(tmp_path).build_files([CASES / "symbols.sif"], "pathways", **tables(tmp_path))
    (tmp_path / "names.tsv").unlink()
    world.add_files([CASES / "ensembl.gpml"])
    assert set(found(world, "1956, 2885")) == {"symbols", "ensembl"}
    hits = world.ask("saga", CASES / "symbols.sif", matches="maximal").hits
    assert [hit.id for hit in hits] == ["symbols"]


def test_a_list_of_genes_as_text(tmp_path):
    world = World(tmp_path).build([chain("fos", "FOS JUN")], "pathways")
    assert found(world, "FOS") == {"fos": ["FOS"]}  # it is a SMILES too
    assert found(world, "['FOS', 'JUN']") == found(world, "FOS\nJUN") == {"fos": ["FOS", "JUN"]}
    with pytest.raises(InputError, match="names no gene"):
        world.request("saga", " , ")
    with pytest.raises(InputError, match='a list of genes needs matches="best"'):
        world.request("saga", "JUN, FOS", matches="maximal")


@pytest.mark.parametrize("seed", range(8))
def test_mixed_spellings_agree_with_the_plain_twin(tmp_path, seed):
    random = Random(seed)
    genes = [(str(n), f"ENSG{n}", f"SYM{n}") for n in range(12)]
    groups = {f"hsa:{n}": [f"K0000{n // 2}"] for n in range(2, 10)}
    rows = genes[:6] if seed % 2 else genes

    def named(graph):
        for node in graph["nodes"]:
            own = random.sample(genes, random.choice([1, 1, 2]))
            node.pop("groups", None)
            node["label"] = random.choice([own[0][2], own[0][2].lower(), f"old{own[0][0]}"])
            if random.random() < 0.7:
                node["genes"] = [random.choice([f"hsa:{gene[0]}", gene[1]]) for gene in own]
                node["aliases"] = [f"old{random.choice(genes)[0]}"]
        return graph

    (tmp_path / "ko.txt").write_text("".join(f"{gene}\t{own[0]}\n" for gene, own in groups.items()))
    lines = ["entrez_id,ensembl_gene_id,symbol", *map(",".join, rows)]
    (tmp_path / "names.csv").write_text("\n".join(lines))
    graphs = [named(random_pathway(random, f"p{n}", 4)) for n in range(6)]
    settings = {"groups": tmp_path / "ko.txt", "gene_names": tmp_path / "names.csv"}
    world, twin = (
        World(tmp_path).build(graphs, "pathways", 2, **settings),
        Dataset(graphs, groups, rows),
    )
    for _ in range(10):
        query = named(random_pathway(random, "query", 5))
        assert as_plain(world.ask("saga", query).hits) == twin.search(query)
