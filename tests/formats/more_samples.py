"""Small files of the formats that other programs exchange, written for these tests."""

FORMATE_MOL2 = """\
# Name: docked pose
@<TRIPOS>MOLECULE
formiate é
 4 3 1
SMALL
USER_CHARGES

@<TRIPOS>ATOM
 10 C1  0.00 0.00 0.00 C.2   1 LIG  0.4
 20 O1  1.10 0.60 0.00 O.co2 1 LIG -0.7
 30 O2 -1.10 0.60 0.00 O.co2 1 LIG -0.7
 40 H1  0.00 -1.1 0.00 H     1 LIG  0.0
@<TRIPOS>BOND
 1 10 20 ar
 2 10 30 ar
 3 10 40 1
@<TRIPOS>SUBSTRUCTURE
 1 LIG 10
"""

NEO4J_NODES = "key:ID(P),born:int,:LABEL\n1,1970,Person;Réalisateur\n2,1980,Person\n"

IRON_MOL2 = """\
@<TRIPOS>MOLECULE
*****
1 0
SMALL
NO_CHARGES
@<TRIPOS>ATOM
1 FE 0 0 0 FE
@<TRIPOS>UNITY_ATOM_ATTR
1 1
charge 3
"""


def _annotation(*references, qualifier="is"):
    items = "".join(f'<r:li r:resource="https://identifiers.org/{each}"/>' for each in references)
    return (
        f"<annotation><r:RDF><r:Description><b:{qualifier}><r:Bag>{items}</r:Bag></b:{qualifier}>"
        "</r:Description></r:RDF></annotation>"
    )


def _reaction(name, used, made, more="", reversible="false"):
    lists = "".join(
        f"<{tag}>" + "".join(f'<speciesReference species="{each}"/>' for each in some) + f"</{tag}>"
        for tag, some in (("listOfReactants", used.split()), ("listOfProducts", made.split()))
    )
    return f'<reaction id="{name}" reversible="{reversible}">{lists}{more}</reaction>'


def _association(*genes):
    references = "".join(f'<f:geneProductRef f:geneProduct="{gene}"/>' for gene in genes)
    return f"<f:geneProductAssociation><f:or>{references}</f:or></f:geneProductAssociation>"


def sbml(body):
    return (
        '<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"\n'
        ' xmlns:f="http://www.sbml.org/sbml/level3/version1/fbc/version2"\n'
        ' xmlns:q="http://www.sbml.org/sbml/level3/version1/qual/version1"\n'
        ' xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"\n'
        ' xmlns:b="http://biomodels.net/biology-qualifiers/">\n'
        f'<model id="m" name="Modèle">\n{body}\n</model></sbml>\n'
    )


_METABOLITES = ("glc", "g6p", "f6p", "fdp", "atp", "adp")
_MODIFIER = '<listOfModifiers><modifierSpeciesReference species="k"/></listOfModifiers>'

MORE_SAMPLES = {
    "poses.mol2": FORMATE_MOL2 + IRON_MOL2,
    "solvents.inchi": "InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3 éthanol sec\nInChI=1S/H2O/h1H2\n",
    "alerts.smarts": "# Alerts\n[F,Cl,Br,I] halogène\n[#6;R]=O\tring ketone\nC~N\n",
    "stereo.cxsmiles": "smiles id type\nC[C@H](N)[C@H](O)C |&1:1,3| Z1 é\nCCO Z2 S\n",
    "acted.csv": ":START_ID(P),roles:string[],:END_ID(M),:TYPE\n1,Héro;Twin,1,ACTED\n2,,1,WROTE\n",
    "flow.mtx": "%%MatrixMarket matrix coordinate real general\n% é\n3 3 2\n1 2 1.5\n3 1 -2e1\n",
    "friends.net": """\
*Network Amis
*Vertices 4
1 "Zoé B" 0.1 0.2 0.5 box ic Red x_fact 2
2 Al
*Arcs :1 "likes"
1 2 1.5 c Blue l "a lot" w 3
*Edgeslist
3 1 2
""",
    "view.cyjs": """\
{"format_version": "1.0", "data": {"name": "Vue", "shared_name": "Vue", "SUID": 7},
 "elements": {
  "nodes": [
   {"data": {"id": "8", "SUID": 8, "name": "A", "selected": false, "score": 0.5},
    "position": {"x": 1, "y": 2}},
   {"data": {"id": "9", "name": "Bé", "shared_name": "Bé", "tags": ["x", "y"]}}],
  "edges": [{"data": {"id": "10", "source": "8", "target": "9", "interaction": "pp"}}]}}
""",
    "first.cx": """\
[{"numberVerification": [{"longNumber": 281474976710655}]},
 {"nodes": [{"@id": 0, "n": "EGFR", "r": "uniprot:P00533"}]},
 {"edges": [{"@id": 0, "s": 0, "t": 1, "i": "binds"}]},
 {"nodes": [{"@id": 1, "n": "cAMP", "r": "CHEBI:17489"}]},
 {"networkAttributes": [{"n": "name", "v": "Réseau"}]},
 {"nodeAttributes": [{"po": [0, 1], "n": "level", "v": "2", "d": "integer"},
  {"po": 0, "n": "alias", "v": ["ncbigene:1956", "pdb:1IVO"], "d": "list_of_string"}]},
 {"edgeAttributes": [{"po": 0, "n": "direct", "v": "true", "d": "boolean"}]},
 {"cartesianLayout": [{"node": 0, "x": 1, "y": 2}]},
 {"status": [{"error": "", "success": true}]}]
""",
    "second.cx2": """\
[{"CXVersion": "2.0", "hasFragments": false},
 {"attributeDeclarations": [{
  "nodes": {"name": {"a": "n", "d": "string"}, "represents": {"a": "r", "d": "string"},
   "level": {"d": "integer", "v": 2}, "alias": {"d": "list_of_string"}},
  "edges": {"interaction": {"a": "i", "d": "string"}, "direct": {"d": "boolean"}}}]},
 {"networkAttributes": [{"name": "Réseau"}]},
 {"nodes": [
  {"id": 0, "x": 1, "y": 2,
   "v": {"n": "EGFR", "r": "uniprot:P00533", "alias": ["ncbigene:1956", "pdb:1IVO"]}},
  {"id": 1, "v": {"n": "cAMP", "r": "CHEBI:17489"}}]},
 {"edges": [{"id": 0, "s": 0, "t": 1, "v": {"i": "binds", "direct": true}}]},
 {"status": [{"success": true}]}]
""",
    "metabolism.xml": sbml(
        "<listOfSpecies>"
        + "".join(f'<species id="M_{name}_c"/>' for name in _METABOLITES)
        + "</listOfSpecies>\n<listOfReactions>\n"
        + _reaction("HEX", "M_glc_c M_atp_c", "M_g6p_c M_adp_c", _association("g1", "g2"))
        + _reaction("PGI", "M_f6p_c", "M_g6p_c", _annotation("ec-code/5.3.1.9"), "true")
        + _reaction("PFK", "M_f6p_c M_adp_c", "M_fdp_c", _association("g3"))
        + _reaction("EX", "", "M_glc_c")
        + "\n</listOfReactions><f:listOfGeneProducts>\n"
        + f'<f:geneProduct f:id="g1" f:name="HK1">{_annotation("ncbigene/3098")}</f:geneProduct>'
        + '<f:geneProduct f:id="g2" f:label="HK2"/><f:geneProduct f:id="g3" f:label="PFKM"/>'
        + "</f:listOfGeneProducts>"
    ),
    "signalling.sbml": sbml(
        "<listOfSpecies>\n"
        f'<species id="k" name="MAP2K1 [cytosol]">{_annotation("uniprot:Q02750")}</species>\n'
        f'<species id="e" name="ERK">{_annotation("uniprot/P1", qualifier="isHomologTo")}</species>'
        '<species id="p" name="pERK"/><species id="a" name="ATP [cytosol]"/>\n'
        f'<species id="c" name="cAMP">{_annotation("chebi/CHEBI:17489")}</species>\n'
        "</listOfSpecies><listOfReactions>\n"
        + _reaction("r", "e a", "p", _MODIFIER + _annotation("ec-code/2.7.12.2"))
        + "</listOfReactions>"
    ),
}
