"""Inferring the kind of dataset that files hold, where they leave no doubt."""

from collections.abc import Iterable
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.detection import detect_format, input_files
from graphseal_common.formats.edge_tables import open_edge_table
from graphseal_common.formats.entries import GraphEntry, Unreadable
from graphseal_common.formats.options import DEFAULT_OPTIONS, Format, ReadOptions
from graphseal_common.formats.reading import read_entries, table_content
from graphseal_common.formats.smiles import find_structures, open_molecule_table

_KIND_OF_FORMAT: dict[Format, str] = {
    "smiles": "molecules",
    "inchi": "molecules",
    "sdf": "molecules",
    "mol2": "molecules",
    "gspan": "graphs",
    "tudataset": "graphs",
    "sif": "pathways",
    "kgml": "pathways",
    "gpml": "pathways",
    "genes": "pathways",
    "sbml": "pathways",
    "obo": "hierarchies",
    "edgelist": "network",
    "mtx": "network",
}
_ONE_GRAPH = "one graph"
# A single graph in one of these is a network; in JSON or GraphML it could be anything.
_NETWORK_FORMATS = frozenset({"gml", "gexf", "pajek", "cyjs", "cx"})


def infer_kind(paths: Iterable[Path], options: ReadOptions = DEFAULT_OPTIONS) -> str:
    """Return `molecules`, `graphs`, `pathways`, `network` or `hierarchies`.

    `paths` are files or folders, read with `options`. Raises `InputError` if they disagree, could
    be of several kinds, or cannot be read.
    """
    files = [file for path in paths for file in input_files(Path(path))]
    if not files:
        raise InputError("no input file was given")
    found: dict[str, Path] = {}
    for file in files:
        found.setdefault(_file_kind(file, options), file)
    # A plain graph is also a pathway whose labels are its groups, and a hierarchy of one level.
    if found.keys() & {"pathways", "hierarchies"}:
        found.pop("graphs", None)
    if found.keys() & {"graphs", "pathways", "hierarchies"}:
        found.pop(_ONE_GRAPH, None)
    (kind, file), *others = found.items()
    if others:
        raise InputError(
            f"{file.name} looks like {kind}, but {others[0][1].name} like {others[0][0]}; "
            "say which is meant with --kind"
        )
    if kind != _ONE_GRAPH:
        return kind
    formats = {detect_format(each, options) for each in files}
    if len(files) == 1 and formats <= _NETWORK_FORMATS:
        return "network"
    if formats == {"cx"}:
        return "pathways"
    raise InputError(
        f"{file.name}: one flat graph could be a network, a pathway or one of a collection; "
        "say which with --kind network, --kind pathways or --kind graphs"
    )


def _file_kind(path: Path, options: ReadOptions) -> str:
    format_name = detect_format(path, options)
    if format_name in _KIND_OF_FORMAT:
        return _KIND_OF_FORMAT[format_name]
    if format_name == "smarts":
        raise _only_queries(path)
    if format_name != "table":
        return _graphs_kind(path, options, is_collection=format_name == "jsonl")
    content = table_content(path, options)
    # Molecules show by their cells, so columns that have no names can only hold edges.
    is_bare = content is None and options.header_row == 0
    if is_bare and len(open_edge_table(path, options).header) > 1:
        return "network"
    if content is None:
        raise InputError(
            f"{path.name}: no column holds SMILES, and none are named source and target; "
            "say what the table holds with --kind, and name its columns with --smiles-column, "
            "or --source-column and --target-column"
        )
    if content == "molecules":
        structures = find_structures(open_molecule_table(path, options))
        if structures is not None and structures[1] == "smarts":
            raise _only_queries(path)
    return content


def _only_queries(path: Path) -> InputError:
    return InputError(f"{path.name}: these are SMARTS patterns, which are queries and not records")


def _graphs_kind(path: Path, options: ReadOptions, *, is_collection: bool) -> str:
    count, grouped = 0, False
    faults: list[Unreadable] = []
    for entry in read_entries(path, options):
        if isinstance(entry, GraphEntry):
            count += 1
            if any("contains" in node for node in entry.graph["nodes"]):
                return "hierarchies"
            grouped = grouped or any("groups" in node for node in entry.graph["nodes"])
        elif isinstance(entry, Unreadable) and not faults:
            faults.append(entry)
    if not count:
        raise InputError(f"{faults[0].place}: {faults[0].cause}")
    if grouped:
        return "pathways"
    return "graphs" if is_collection or count > 1 or faults else _ONE_GRAPH
