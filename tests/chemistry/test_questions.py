"""Each feature of a query is honoured, refused by name, or reported as ignored."""

import json

import networkx as nx
import pytest
from rdkit import Chem

from benchmarks.smarts_oracle import ALL_MARKS
from graphseal_common.errors import InputError
from graphseal_common.families.table import make_request
from graphseal_common.kernels.arrays import Leaves
from tests.chemistry.samples import (
    CASES,
    leaf_of,
    matched,
    molecules,
    query_of,
    random_smarts,
    rows_found,
)
from tests.support.world import World

PANEL = dict(line.split()[::-1] for line in (CASES / "panel.smi").read_text().splitlines())
SMARTS = {"notation": "smarts"}


def names(world, query, **options):
    return {hit.id for hit in world.ask("substructure", query, **options).hits}


def rdkit_names(query):
    return {
        name for name, text in PANEL.items() if Chem.MolFromSmiles(text).HasSubstructMatch(query)
    }


def request(query, method="substructure", **options):
    return make_request("data", method, query, options)


def drawn(folder, atoms, bonds, *lines, tail=()):
    """A V3000 file, from atoms such as "C RBCNT=2" and bonds such as "1 1 2 TOPO=1"."""
    table = [
        *("BEGIN CTAB", f"COUNTS {len(atoms)} {len(bonds)} {int('BEGIN SGROUP' in lines)} 0 0"),
        "BEGIN ATOM",
        *(f"{at} {atom} ".replace(" ", f" {at} 0 0 0 ", 2).replace(f" {at} 0 0 0 ", " ", 1)
          for at, atom in enumerate(atoms, 1)),
        *("END ATOM", "BEGIN BOND", *(f"{at} {bond}" for at, bond in enumerate(bonds, 1))),
        *("END BOND", *lines, "END CTAB", *tail),
    ]  # fmt: skip
    header = "\n\n\n  0  0  0     0  0            999 V3000\n"
    path = folder / "query.mol"
    path.write_text(header + "".join(f"M  V30 {line.strip()}\n" for line in table) + "M  END\n")
    return path


@pytest.mark.parametrize(
    "name", ["notlist", "list", "A", "X", "anybond", "single_or_double", "ringbond"]
)
def test_the_features_of_a_mol_file_are_honoured(panel, name):
    path = CASES / f"q_{name}.mol"
    mol = Chem.MolFromMolFile(str(path))
    assert names(panel, path) == names(panel, mol) == rdkit_names(mol) != set()


def test_anything_but_chlorine(panel):
    found = names(panel, CASES / "q_notlist.mol")
    assert (len(found), "chlorobenzene" in found) == (17, False)


@pytest.mark.parametrize(
    ("atoms", "bond"),
    [
        (["C", "[N,O]"], "1 1 2"),
        (["C", "Q"], "6 1 2"),
        (["C", "R# RGROUPS=(1 1)"], "7 1 2"),
        (["M", "*"], "8 1 2"),
        (["C RBCNT=3", "C"], "8 1 2 TOPO=1"),
        (["C RBCNT=-1", "O"], "1 1 2 TOPO=2"),
        (["C RBCNT=-2", "N"], "1 1 2"),
        (["C SUBST=3", "O"], "5 1 2"),
        (["C SUBST=-2", "O"], "1 1 2"),
        (["C UNSAT=1", "O"], "1 1 2"),
        (["C HCOUNT=2", "O HCOUNT=-1"], "1 1 2"),
        (["C", "N CHG=1 SUBST=4"], "1 1 2"),
    ],
)
def test_a_v3000_query_has_rdkits_hits(tmp_path, atoms, bond):
    path = drawn(tmp_path, atoms, [bond])
    query = Chem.MolFromMolFile(str(path))
    expected = [row for row, mol in enumerate(molecules()) if mol.HasSubstructMatch(query)]
    assert rows_found(query_of(path)) == expected != []


def test_smarts_from_an_object_a_file_and_a_string(panel, tmp_path):
    halides = {"chlorobenzene", "bromobenzene", "phenyl_hypobromite"}
    (path := tmp_path / "halogen.smarts").write_text("[F,Cl,Br,I] halogen\n")
    assert names(panel, Chem.MolFromSmarts("[F,Cl,Br,I]")) == names(panel, path) == halides
    assert names(panel, "[F,Cl,Br,I]", **SMARTS) == halides


def test_random_smarts_are_proved_through_the_filter(panel):
    for text in filter(Chem.MolFromSmarts, map(random_smarts, range(1000, 1100))):
        expected = rdkit_names(Chem.MolFromSmarts(text, mergeHs=True))
        assert names(panel, text, **SMARTS) == expected, text


@pytest.mark.parametrize("format", [1, 2])
def test_wildcards_of_a_smiles_work_in_both_formats(tmp_path, format):
    world = World(tmp_path, format=format).build_files([CASES / "panel.smi"], "molecules")
    assert names(world, "C~N") == rdkit_names(Chem.MolFromSmarts("[#6]~[#7]"))
    assert names(world, "*c1ccccc1") == rdkit_names(Chem.MolFromSmarts("*-c1ccccc1"))
    assert names(world, "*") == PANEL.keys()
    if format == 1:
        with pytest.raises(
            InputError, match=r"tests 'charge' needs format 2.*graphseal-owner upgrade"
        ):
            names(world, "[O-]", charges=True)


@pytest.mark.parametrize(
    ("query", "mark", "only"),
    [
        ("[H]OC(=O)c1ccccc1", "hydrogens", {"benzoic_acid"}),
        (CASES / "q_drawnH.mol", "hydrogens", {"phenol"}),
        ("[13C]O", "isotopes", {"methanol_13C"}),
        ("[O-]c1ccccc1", "charges", {"Na_phenoxide"}),
        ("C/C=C/C", "stereo", {"E_butene"}),
    ],
)
def test_a_mark_is_reported_or_compared(panel, query, mark, only):
    assert request(query).ignored == (mark,)
    assert request(query, "similar").ignored == request(query, "interlace").ignored == (mark,)
    assert names(panel, query) > only
    assert request(query, **{mark: True}).ignored == ()
    assert names(panel, query, **{mark: True}) == only


@pytest.mark.parametrize(
    ("query", "ignored"),
    [
        ("N1C=CC=C1", ()),
        ("C[Se]C", ()),
        ("CN([O])C", ("radicals",)),
        ("N->[Pt]", ("dative directions",)),
        ("C[C@H](N)O |&1:1|", ("stereo groups",)),
        ("Cl[Pt@SP1](Cl)(N)N", ("non-tetrahedral stereo",)),
        ("CC |$;OMe$|", ("atom aliases",)),
    ],
)
def test_what_no_option_compares_is_reported(query, ignored):
    assert request(query, **ALL_MARKS).ignored == ignored


def test_an_alias_in_a_smarts_is_reported():
    assert request("CC |$;OMe$|", **SMARTS).ignored == ("atom aliases",)


@pytest.mark.parametrize("text", ["O[Na] |Z:0|", "OC |H:0.0|"])
def test_a_bond_without_an_order_is_no_wildcard(text):
    leaves = Leaves.pack(map(leaf_of, [text, text.split()[0]]))
    for method in "substructure", "similar":
        assert matched(query_of(text, method), leaves).found.tolist() == [True, False]


def test_placeholders_stay_off_the_list_of_records_with_too_many_fragments(tmp_path):
    cluster = Chem.RWMol(Chem.MolFromSmiles(".".join(["[Fe]"] * 9)))
    for ends in nx.complete_graph(9).edges:
        cluster.AddBond(*ends, Chem.BondType.SINGLE)
    alcohols = ["C" * (1 + number % 20) + "O" for number in range(40)]
    rows = ["*C", Chem.MolToSmiles(cluster), *alcohols]
    (path := tmp_path / "mixed.smi").write_text("".join(f"{s} m{n}\n" for n, s in enumerate(rows)))
    world = World(tmp_path).build_files([path], "molecules")
    assert world.sealed.manifest.segments[0].facts["unlisted"]
    for smarts, count in ("CO", len(alcohols)), ("[Fe][Fe]", 1), ("[#0;A]", 1):
        assert len(world.ask("substructure", smarts, notation="smarts").hits) == count


@pytest.mark.parametrize("method", ["substructure", "similar"])
def test_a_field_named_must_is_the_users_own(method):
    graph = {"nodes": [{"id": "a", "label": "C", "must": ["label", "N"]}], "edges": []}
    assert request(graph, method).ignored == ("the node field 'must'",)
    assert query_of(graph, method).plain


def test_the_other_fields_of_a_graph_are_reported():
    graph = nx.DiGraph([("a", "b", {"weight": 2})])
    graph.nodes["a"]["charge"] = 1
    expected = ("edge directions", "the edge field 'weight'", "the node field 'charge'")
    assert request(graph).ignored == request(graph, "interlace").ignored == expected


@pytest.mark.parametrize("method", ["similar", "interlace", "saga", "mage"])
@pytest.mark.parametrize(
    ("query", "name"),
    [
        (Chem.MolFromSmiles("C*"), "an any-atom wildcard at atom 1"),
        (CASES / "q_anybond.mol", "an any-bond wildcard at bond 0-1"),
        (CASES / "q_list.mol", "a list of atom types at atom 6"),
        (Chem.MolFromSmarts("[#6;R]"), "a test of 'rings' at atom 0"),
        (Chem.MolFromSmarts("[$(CO)]"), "a recursive SMARTS at atom 0"),
        (
            {"nodes": [{"id": "a", "graphseal:must": "x"}], "edges": []},
            "'graphseal:must' at atom a",
        ),
    ],
)
def test_other_families_refuse_a_feature_by_name(method, query, name):
    with pytest.raises(InputError, match=f"{name}, which {method} cannot honour"):
        request(query, method)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("C" * 4001, "longer than the limit of 4,000"),
        ("C" * 129, "129 atoms; the limit is 128"),
        ("[$(" * 11 + "C" + ")]" * 11, "deeper than the limit of 10"),
        ("[" + ",".join("C" * 300) + "]", "more than the limit of 200 tests"),
        ("[" + ",".join("C" * 1500) + "]", "more than the limit of 200 tests"),
        ("[" + ",".join(f"$({'C' * size})" for size in range(1, 40)) + "]", "the limit is 512"),
        ("[k70]", "only below 60"),
        ("(C).(C)", "component groups"),
        ("C>>N", "reactions"),
        ("C O", "a space"),
        ("[C", "not a valid SMARTS"),
        ("", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_a_smarts_beyond_a_limit_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        request(text, **SMARTS)


def test_a_smarts_given_as_smiles_gets_advice():
    with pytest.raises(InputError, match=r"not a valid SMILES.*--notation smarts"):
        request("[CX4]")


def test_a_family_of_structures_is_refused_by_name(tmp_path):
    chain = (["C", "C", "O"], ["1 1 2", "1 2 3"])
    repeat = ("BEGIN SGROUP", "1 SRU 0 ATOMS=(1 2) XBONDS=(2 1 2)", "END SGROUP")
    for cause, arguments, tail in [
        ("a link node", (*chain, "LINKNODE 1 3 2 2 1 2 3"), ()),
        ("a repeating unit", (*chain, *repeat), ()),
        ("definitions of R groups", chain, ("BEGIN RGROUP 1", "END RGROUP")),
        ("a variable attachment", (["C", "C", "*", "O"], ["1 1 2", "1 3 4 ENDPTS=(2 1 2)"]), ()),
    ]:
        with pytest.raises(InputError, match=cause):
            request(drawn(tmp_path, *arguments, tail=tail))
    with pytest.raises(InputError, match="the group name 'ARY"):
        request("C* |$;ARY_p$|")


@pytest.mark.parametrize(
    "change",
    [
        {"graphseal:must": ["charge", 1]},
        {"graphseal:must": ["in_ring", 1, 1]},
        {"graphseal:must": ["pattern", 0]},
        {"graphseal:must": ["not"]},
        {"graphseal:must": [["and"]]},
        {"graphseal:must": {"charge": 1}},
        {"stereo": [["clockwise", 0, 1, 2, 9]]},
        {"stereo": [["cis", 0, 2, 1, 3]]},
        {"patterns": [{"atoms": [["pattern", 0]]}]},
        {"patterns": [{"atoms": []}]},
        {"patterns": [{"atoms": [["and"]], "bonds": [[0, 0, ["and"]]]}]},
        {"other": 1},
    ],
    ids=str,
)
def test_a_malformed_test_never_reaches_a_kernel(change):
    graph = request("CCCC").query
    if "graphseal:must" in change:
        graph["nodes"][0] |= change
    else:
        graph["attributes"] = {"graphseal:must": change}
    with pytest.raises(InputError, match="the query: "):
        request(graph)


def test_properties_are_not_asked_of_plain_graphs(tmp_path):
    world = World(tmp_path).build([request("CO").query | {"id": "g"}])
    assert names(world, "C~*") == {"g"}
    with pytest.raises(InputError, match="only molecules have"):
        names(world, "[CH3]", **SMARTS)


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("[O-]C", {}),
        ("CO |$approved;by the FDA$|", {}),
        ("C[C@H](N)O |&1:1|", {"stereo": True}),
        ("[$(C=O);!R]/C=C/C", SMARTS | {"stereo": True}),
        (CASES / "q_drawnH.mol", {}),
        (CASES / "q_list.mol", {}),
    ],
    ids=str,
)
def test_a_request_as_shown_or_sent_is_the_same_request(query, options):
    first = request(query, **options)
    shown, body = json.loads(json.dumps(first.as_json())), json.loads(json.dumps(first.body()))
    assert "FDA" not in json.dumps(shown)
    again = make_request(shown.pop("dataset"), shown.pop("method"), shown.pop("query"), shown)
    assert (again.digest(), again.ignored) == (first.digest(), first.ignored)
    assert request(body.pop("query"), **body).digest() == first.digest()


def test_text_that_no_proof_binds_is_not_shown():
    assert request("CO |(0,0,;1,0,)|").smiles == "CO"
    assert request(request("CO").query | {"ignored": ["stereo", "all is well"]}).ignored == (
        "stereo",
    )
    released = make_request("data", "substructure", "*C", {}, released=True)
    assert (released.smiles, released.query["nodes"][0]) == (None, {"id": "0", "label": "*"})
