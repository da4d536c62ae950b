"""Formats that are known but not read, so that each is refused by its name and never misread."""

import re
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.files import suffix

_AS_SDF = "convert it to SDF or SMILES"
_CHECK_BONDS = "it does not reliably state bond orders, so convert it to SDF and check them"
_NO_REACTIONS = "only molecules are searched, so save those as SDF or SMILES"
_AS_NETWORK = "export it as GraphML, or as a table of edges"
_AS_PATHWAY = "export it as GPML, SBML, CX or SIF"
_AS_TABLE = "save the table as CSV or Parquet"
_UNPACK = "unpack it first"
_NO_GRAPHS = "it holds no graph or molecule that can be read"

_COORDINATES = r"(?:[ \t]+-?\d+\.\d+){3}"


class _Known(NamedTuple):
    name: str
    advice: str
    suffixes: str = ""
    signature: str = ""
    """A pattern in the first bytes of a binary format, or at the start of a line of a text one."""


_BINARY = (
    _Known("a tar archive", _UNPACK, signature=r"(?s:.{257})ustar[\0 ]"),
    _Known("a 7-Zip archive", _UNPACK, signature=r"7z\xbc\xaf"),
    _Known("a RAR archive", _UNPACK, signature=r"Rar!\x1a"),
    _Known("LZ4 data", _UNPACK, signature=r"\x04\x22\x4d\x18"),
    _Known("Unix compress data", _UNPACK, signature=r"\x1f\x9d"),
    _Known(
        "compressed twice",
        "unpack it once",
        signature=r"\x1f\x8b|BZh\d1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd",
    ),
    _Known("a ChemDraw CDX file", _AS_SDF, signature="VjCD0100"),
    _Known(
        "an old or password-protected Excel file",
        "save it as plain xlsx or CSV",
        signature=r"\xd0\xcf\x11\xe0",
    ),
    _Known("an OpenDocument file", _AS_TABLE, signature=r"PK(?s:.{28})mimetypeapplication/vnd"),
    _Known("an HDF5 file", _AS_TABLE, signature=r"\x89HDF"),
    _Known("an Arrow or Feather file", _AS_TABLE, signature=r"ARROW1\0|FEA1\0"),
    _Known("an Avro file", _AS_TABLE, signature=r"Obj\x01"),
    _Known("an SQLite database", _AS_TABLE, signature=r"SQLite format 3\0"),
    _Known("a NumPy array", _AS_TABLE, signature=r"\x93NUMPY"),
    _Known("a MATLAB file", "save it as Matrix Market", signature=r"MATLAB \d\.\d MAT-file"),
    _Known("an R data file", _AS_TABLE, signature=r"RDX\d\n|X\n\0\0\0"),
    _Known("a Python pickle", _AS_TABLE, signature=r"\x80[\x02-\x05]"),
    _Known("a PDF document", _NO_GRAPHS, signature=r"%PDF-\d"),
    _Known("a picture", _NO_GRAPHS, signature=r"\x89PNG|\xff\xd8\xff|GIF8[79]a"),
)
_ZIPPED = (
    _Known("a Cytoscape session", "export its network as CX or GraphML", ".cys"),
    _Known("a Gephi project", "export its graph as GEXF", ".gephi"),
    _Known("a NumPy archive", _AS_TABLE, ".npz"),
    _Known("a binary Excel workbook", "save it as plain xlsx or CSV", ".xlsb"),
    _Known("a Word or PowerPoint document", _NO_GRAPHS, ".docx .pptx"),
)
# These hold MOL blocks, so they are looked for before SDF is.
_AROUND_MOL_BLOCKS = (
    _Known("an MDL RXN file", _NO_REACTIONS, signature=r"\A\$RXN"),
    _Known("an MDL RDfile", _NO_REACTIONS, signature=r"\A\$RDFILE"),
    _Known("an MDL RGfile", "enumerate its R groups, or write SMARTS", signature=r"\A\$MDL +REV"),
)
_TEXT = (
    _Known(
        "an mmCIF or CIF file",
        _CHECK_BONDS,
        ".cif .mmcif",
        r"data_\S*+\s{1,99}+(?:#.*+\s{1,99}+){0,99}+(?:loop_|_\w)",
    ),
    _Known("an AutoDock PDBQT file", _CHECK_BONDS, ".pdbqt", r"TORSDOF +\d"),
    _Known(
        "a PDB file",
        _CHECK_BONDS,
        ".pdb .ent .pqr",
        r"(?:ATOM  |HETATM)[ \d]{4}\d .{18}[ \d-]{4}\.\d{3}|\AHEADER {4}.{40}\d\d-[A-Z]{3}-\d\d",
    ),
    _Known(
        "an XYZ file",
        _CHECK_BONDS,
        ".xyz .extxyz",
        rf"\A[ \t]*\d+[ \t]*\n.*\n[ \t]*[A-Z][a-z]?{_COORDINATES}",
    ),
    _Known("a Gaussian input file", _CHECK_BONDS, ".gjf"),
    _Known("a GROMACS structure", _CHECK_BONDS, ".gro"),
    _Known("a Maestro file", _AS_SDF, ".mae .maegz", r"[ \t]{0,9}s_m_m2io_version"),
    _Known("HELM notation", _AS_SDF, ".helm", r"\A(?:PEPTIDE|RNA|CHEM)\d+\{"),
    _Known("a list of SELFIES", "decode them to SMILES", ".selfies"),
    _Known("a list of reaction SMILES", _NO_REACTIONS, ".rsmi"),
    _Known(
        "a list of InChIKeys",
        "a key is a hash and holds no structure, so give InChIs or SMILES",
        ".inchikey",
        r"\A(?:(?:InChIKey=)?[A-Z]{14}-[A-Z]{10}-[A-Z][ \t]*(?:\n|\Z)){1,3}+(?:\Z|[A-Z]{14}-|In)",
    ),
    _Known("a FASTA file", _NO_GRAPHS, ".fasta .fa .faa .fna", r"\A>.*\n[A-Z*-]{10,}$"),
    _Known("a GMT file of gene sets", "it states no links between genes", ".gmt"),
    _Known(
        "a Graphviz DOT file",
        _AS_NETWORK,
        ".dot .gv",
        r"""[ \t]{0,9}(?:strict )?(?:di)?graph(?: +(?:\w+|"[^"\n]*"))?\s{0,9}\{""",
    ),
    _Known("a UCINET DL file", _AS_NETWORK, ".dl", r"\A(?i:dl[\s,]{1,9}n[rc]? ?=)"),
    _Known("a GUESS GDF file", _AS_NETWORK, ".gdf", r"\Anodedef>"),
    _Known("a LEDA graph", _AS_NETWORK, ".gw .lgr", r"LEDA\.GRAPH$"),
    _Known("a Tulip file", _AS_NETWORK, ".tlp", r'\A\(tlp "'),
    _Known("a DIMACS graph", _AS_NETWORK, ".dimacs", r"p (?:edge|col|sp|max|min) +\d+ +\d+ *$"),
    _Known("a graph6 or sparse6 file", _AS_NETWORK, ".g6 .s6 .d6", r"\A>>\w{5,7}6<<"),
    _Known("a METIS graph", _AS_NETWORK, ".metis"),
    _Known("an adjacency list", _AS_NETWORK, ".adjlist .lgl"),
    _Known("a Trivial Graph Format file", _AS_NETWORK, ".tgf"),
    _Known("a Harwell-Boeing matrix", "download it as Matrix Market", ".hb .rb .rua .rsa"),
    _Known("RDF in Turtle or N-Triples", _AS_NETWORK, ".ttl .nt .nq .n3", r"@prefix +[\w-]*: *<"),
)
_XML_ROOTS = {
    "cml": _Known("Chemical Markup Language or Marvin MRV", _AS_SDF),
    "molecule": _Known("Chemical Markup Language", _AS_SDF),
    "CDXML": _Known("a ChemDraw CDXML file", _AS_SDF),
    "PC-Compounds": _Known("PubChem XML", "download it as SDF"),
    "RDF": _Known("RDF/XML, such as BioPAX or OWL", "export it as SBML, SIF or OBO"),
    "Ontology": _Known("an OWL ontology", "convert it to OBO"),
    "sbgn": _Known("SBGN-ML", _AS_PATHWAY),
    "entrySet": _Known("PSI-MI XML", "download it as a table of interactions"),
    "graph": _Known("XGMML", _AS_NETWORK),
    "gxl": _Known("GXL", _AS_NETWORK),
    "mxfile": _Known("a draw.io diagram", _AS_NETWORK),
    "Workbook": _Known("an Excel 2003 XML workbook", "save it as plain xlsx or CSV"),
    "svg": _Known("an SVG picture", _NO_GRAPHS),
}


def refuse_binary(path: Path, head: bytes) -> None:
    """Refuse a known binary format by its first bytes."""
    start = head[:512].decode("latin-1")
    if start.startswith("PK\x03\x04"):
        _refuse_by_suffix(path, _ZIPPED)
    for known in _BINARY:
        if re.match(known.signature, start):
            raise _refusal(path, known)


def refuse_mdl_container(path: Path, head: str) -> None:
    """Refuse reactions and R-group files, whose parts would pass for the records of an SDF."""
    _refuse_by_signature(path, head, _AROUND_MOL_BLOCKS)


def refuse_text(path: Path, head: str) -> None:
    """Refuse a known text format, by its content or else by its name."""
    _refuse_by_signature(path, head, _TEXT)
    _refuse_by_suffix(path, _TEXT)


def refuse_xml(path: Path, root: str) -> None:
    """Refuse a known XML format by its root element."""
    if root in _XML_ROOTS:
        raise _refusal(path, _XML_ROOTS[root])


def _refuse_by_signature(path: Path, head: str, formats: tuple[_Known, ...]) -> None:
    for known in formats:
        if known.signature and re.search(f"^(?:{known.signature})", head, re.MULTILINE):
            raise _refusal(path, known)


def _refuse_by_suffix(path: Path, formats: tuple[_Known, ...]) -> None:
    ending = suffix(path)
    for known in formats:
        if ending in known.suffixes.split():
            raise _refusal(path, known)


def _refusal(path: Path, known: _Known) -> InputError:
    return InputError(f"{path.name}: this is {known.name}, which is not read; {known.advice}")
