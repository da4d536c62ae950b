"""From a path to its records, whatever the format."""

from collections.abc import Callable, Iterator
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats import edge_tables, line_lists, smiles
from graphseal_common.formats.cx import read_cx
from graphseal_common.formats.cytoscape_json import read_cytoscape_json
from graphseal_common.formats.detection import detect_format, input_files
from graphseal_common.formats.entries import Entry
from graphseal_common.formats.gene_lists import is_gene_list, read_gene_list
from graphseal_common.formats.gexf import read_gexf
from graphseal_common.formats.gml import read_gml
from graphseal_common.formats.gpml import read_gpml
from graphseal_common.formats.graphml import read_graphml
from graphseal_common.formats.gspan import read_gspan
from graphseal_common.formats.json_graphs import read_json, read_json_lines
from graphseal_common.formats.kgml import read_kgml
from graphseal_common.formats.matrix_market import read_matrix_market
from graphseal_common.formats.mol2 import read_mol2
from graphseal_common.formats.obo import read_obo
from graphseal_common.formats.options import DEFAULT_OPTIONS, Format, ReadOptions
from graphseal_common.formats.pajek import read_pajek
from graphseal_common.formats.parquet import is_parquet
from graphseal_common.formats.sbml import read_sbml
from graphseal_common.formats.sdf import read_sdf
from graphseal_common.formats.sif import read_sif
from graphseal_common.formats.tudataset import read_tudataset


def read_entries(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> Iterator[Entry]:
    """Stream the records of a file, or of each file in a folder or a zip archive.

    One bad record among others comes as `Unreadable`. A file that is empty, ambiguous or cannot
    be followed to its end raises `InputError`.
    """
    for file in input_files(Path(path)):
        format_name = detect_format(file, options)
        entries = _READERS[format_name](file, options)
        first = next(entries, None)
        if first is None:
            raise InputError(f"{file.name}: read as {format_name}, it holds no graph or molecule")
        yield first
        yield from entries


def table_content(path: Path, options: ReadOptions) -> str | None:
    """Say whether a table holds `molecules` or a `network`, if its flags or columns show it."""
    if options.smiles_column:
        return "molecules"
    if options.source_column or options.target_column:
        return "network"
    table = smiles.open_molecule_table(path, options)
    if any("smiles" in name.lower() for name in table.header):
        return "molecules"
    if None not in edge_tables.find_ends(edge_tables.open_edge_table(path, options)):
        return "network"
    return None if smiles.find_structures(table) is None else "molecules"


def _read_table(path: Path, options: ReadOptions) -> Iterator[Entry]:
    content = table_content(path, options)
    may_list_genes = content is None and options.format is None and not is_parquet(path)
    if may_list_genes and is_gene_list(path, options):
        return read_gene_list(path, options)
    if content is None:
        table = edge_tables.open_edge_table(path, options)
        if table.header_cells is not None or len(table.header) < 2:
            raise table.column_error(
                "no column holds SMILES, and none are named source and target",
                "--smiles-column (molecules) or --source-column and --target-column (edges)",
            )
    if content == "molecules":
        return smiles.read_molecule_table(path, options)
    return edge_tables.read_edge_graph(path, options)


_READERS: dict[Format, Callable[[Path, ReadOptions], Iterator[Entry]]] = {
    "smiles": line_lists.read_smiles,
    "smarts": line_lists.read_smarts,
    "inchi": line_lists.read_inchi,
    "table": _read_table,
    "sdf": read_sdf,
    "mol2": read_mol2,
    "gspan": read_gspan,
    "tudataset": read_tudataset,
    "json": read_json,
    "jsonl": read_json_lines,
    "graphml": read_graphml,
    "gml": read_gml,
    "gexf": read_gexf,
    "sif": read_sif,
    "kgml": read_kgml,
    "gpml": read_gpml,
    "genes": read_gene_list,
    "obo": read_obo,
    "edgelist": edge_tables.read_edge_graph,
    "mtx": read_matrix_market,
    "pajek": read_pajek,
    "cyjs": read_cytoscape_json,
    "cx": read_cx,
    "sbml": read_sbml,
}
