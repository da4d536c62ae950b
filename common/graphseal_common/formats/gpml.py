"""WikiPathways' GPML, in the 2013 and 2021 schemas, as a graph of its data nodes."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.files import notify, stem
from graphseal_common.formats.gpml_layout import Boxes
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.wiring import Wiring
from graphseal_common.formats.xml_tree import Element, read_xml
from graphseal_common.graphs.nodelink import NodeLink, normalise

# For these organisms KEGG's gene numbers are Entrez's, so that hsa:1956 is the gene 1956.
_KEGG_ORGANISMS = {
    "Homo sapiens": "hsa",
    "Mus musculus": "mmu",
    "Rattus norvegicus": "rno",
    "Danio rerio": "dre",
    "Bos taurus": "bta",
    "Gallus gallus": "gga",
}
_NCBI_GENE = ("entrez gene", "ncbigene", "ncbi gene")
# The 2021 schema renamed these arrowheads, and a map should read the same in either schema.
_ARROWHEADS = {
    "line": "undirected",
    "arrow": "directed",
    "tbar": "inhibition",
    "transcriptiontranslation": "transcription-translation",
}


def read_gpml(path: Path, options: ReadOptions) -> Iterator[Entry]:
    root = read_xml(path, options, "Pathway")
    organism = _get(root, "Organism")
    nodes, drawn = [], {}
    members: defaultdict[str, list[str]] = defaultdict(list)
    for number, element in enumerate(root.descendants("DataNode"), 1):
        if group_id := element.get("aliasRef"):  # a second drawing of a group, not a molecule
            members[_id(element)].append(group_id)
            members[_get(element, "GroupRef")].append(group_id)
        elif _get(element, "Type") != "Pathway":
            nodes.append(_node(element, _id(element) or f"node{number}", organism))
            members[_get(element, "GroupRef")].append(nodes[-1]["id"])
            drawn[nodes[-1]["id"]] = element
    groups, boxes = list(root.descendants("Group")), Boxes(drawn)
    lines = [(line, _ends(line, boxes)) for line in _lines(root)]
    _add_memberships(root, groups, lines, members)
    wiring = Wiring(path.name, (node["id"] for node in nodes), members)
    for group in groups:
        if "Complex" in (_get(group, "Style"), _get(group, "Type")):
            wiring.join([_group_id(group)], [_group_id(group)], "complex")
    for line, ends in lines:
        wiring.join(ends[:1], ends[1:], _line_label(line))
    if loose := sum(len(ends) < 2 or not all(ends) for _, ends in lines):
        notify(
            f"{path.name}: {loose:,} of its {len(lines):,} lines gave no edge, since an end is "
            "attached to nothing and touches no box"
        )
    fields = {"title": _get(root, "Name") or _get(root, "Title"), "organism": organism}
    graph = {
        "id": stem(path),
        "nodes": nodes,
        "edges": wiring.edges,
        "attributes": {key: value for key, value in fields.items() if value},
    }
    yield GraphEntry(path.name, normalise(graph, path.name))


def _get(element: Element, name: str) -> str:
    """The 2021 schema starts in lower case the names that the 2013 one capitalised."""
    return element.get(name) or element.get(name[0].lower() + name[1:])


def _id(element: Element) -> str:
    return element.get("GraphId") or element.get("elementId")


def _group_id(group: Element) -> str:
    return group.get("GroupId") or _id(group)


def _node(element: Element, identifier: str, organism: str) -> NodeLink:
    label = " ".join(_get(element, "TextLabel").split()) or identifier
    node: NodeLink = {"id": identifier, "label": label}
    if _get(element, "Type") == "Metabolite":
        return node | {"compound": True}
    for xref in element.all("Xref"):
        source = xref.get("Database") or xref.get("dataSource")
        number = xref.get("ID") or xref.get("identifier")
        if number:
            node["genes"] = [_gene(source, number, organism)]
    return node


def _gene(source: str, number: str, organism: str) -> str:
    if source.lower() in _NCBI_GENE:  # as KEGG spells it, so that one group table serves both
        return f"{_KEGG_ORGANISMS[organism]}:{number}" if organism in _KEGG_ORGANISMS else number
    if source and number.isdigit():  # a bare number would pass for an Entrez id
        return f"{source.split()[0]}:{number}"
    return number


def _lines(root: Element) -> list[Element]:
    return [*root.descendants("Interaction"), *root.descendants("Line")]


def _ends(line: Element, boxes: Boxes) -> list[str]:
    """The id that each end is attached to, else that of the box that it touches, else ""."""
    points = list(line.descendants("Point"))
    return [
        end.get("GraphRef") or end.get("elementRef") or boxes.touched_by(end)
        for end in points[:1] + points[-1:]
    ]


def _add_memberships(
    root: Element,
    groups: list[Element],
    lines: list[tuple[Element, list[str]]],
    members: defaultdict[str, list[str]],
) -> None:
    """Say which ids each id stands for when a line ends on it."""
    for group in groups:
        members[_get(group, "GroupRef")].append(_group_id(group))
        if _id(group) != _group_id(group):
            members[_id(group)].append(_group_id(group))
    for state in root.descendants("State"):
        members[_id(state)].append(state.get("GraphRef"))
    for element in root.descendants("DataNode"):
        for state in element.descendants("State"):
            members[_id(state)].append(_id(element))
    # An enzyme's line ends on an anchor of the reaction's line, and so reaches both its ends.
    for line, ends in lines:
        for anchor in line.descendants("Anchor"):
            members[_id(anchor)].extend(ends)
    members.pop("", None)


def _line_label(line: Element) -> str:
    heads = [_arrowhead(point) for point in line.descendants("Point")]
    return next((head for head in reversed(heads) if head != "undirected"), "undirected")


def _arrowhead(point: Element) -> str:
    name = _get(point, "ArrowHead") or point.get("Head")  # the 2007 schema had Head
    name = name.removeprefix("mim-").lower() or "line"
    return _ARROWHEADS.get(name, name)
