"""KEGG's KGML, as a graph of gene products.

Compounds and links to other maps are not nodes. Two gene products are joined when a relation
names them, when they share a complex, or when one passes a compound on to the other.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.entries import Entry, GraphEntry
from graphseal_common.formats.files import stem
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.wiring import Wiring
from graphseal_common.formats.xml_tree import Element, read_xml
from graphseal_common.graphs.nodelink import NodeLink, normalise

_NODE_TYPES = ("gene", "ortholog", "enzyme")


def read_kgml(path: Path, options: ReadOptions) -> Iterator[Entry]:
    root = read_xml(path, options, "pathway")
    entries = _entries(path.name, root)
    nodes = [_node(entry) for entry in entries.values() if entry.get("type") in _NODE_TYPES]
    complexes = {
        identifier: [component.get("id") for component in entry.all("component")]
        for identifier, entry in entries.items()
        if entry.get("type") == "group"
    }
    groups = complexes | _catalysts(root, entries)
    wiring = Wiring(path.name, (node["id"] for node in nodes), groups)
    for members in complexes.values():
        wiring.join(members, members, "complex")
    _join_relations(root, entries, wiring)
    _join_reactions(root, wiring)
    fields = {"title": root.get("title"), "organism": root.get("org")}
    graph = {
        "id": root.get("name").removeprefix("path:") or stem(path),
        "nodes": nodes,
        "edges": wiring.edges,
        "attributes": {key: value for key, value in fields.items() if value},
    }
    yield GraphEntry(path.name, normalise(graph, path.name))


def _entries(name: str, root: Element) -> dict[str, Element]:
    entries: dict[str, Element] = {}
    for entry in root.all("entry"):
        if not entry.get("id") or entry.get("id") in entries:
            raise InputError(f"{name}, line {entry.line}: an entry's id is missing or used twice")
        entries[entry.get("id")] = entry
    for relation in root.all("relation"):
        for end in (relation.get("entry1"), relation.get("entry2")):
            if end not in entries:
                raise InputError(f"{name}, line {relation.line}: there is no entry {end!r}")
    return entries


def _node(entry: Element) -> NodeLink:
    names = list(dict.fromkeys(entry.get("name").split()))
    # The box shows the first gene's symbol and then its synonyms: "SMAD3, HSPC193, ...".
    boxes = (box.get("name").split(",") for box in entry.all("graphics"))
    shown = ([name.strip().removesuffix("...").strip() for name in box] for box in boxes)
    label, *aliases = next((box for box in shown if box[0]), names[:1] or [entry.get("id")])
    node: NodeLink = {"id": entry.get("id"), "label": label}
    if entry.get("type") == "gene":
        aliases = list(filter(None, aliases))
        return node | {"genes": names} | ({"aliases": aliases} if aliases else {})
    return node | {"genes": [], "groups": [name.removeprefix("ko:") for name in names]}


def _join_relations(root: Element, entries: dict[str, Element], wiring: Wiring) -> None:
    into: defaultdict[str, list[str]] = defaultdict(list)
    out_of: defaultdict[str, list[str]] = defaultdict(list)
    for relation in root.all("relation"):
        source, target = relation.get("entry1"), relation.get("entry2")
        subtypes = (subtype.get("name") for subtype in relation.all("subtype"))
        label = next(filter(None, subtypes), relation.get("type", "relation"))
        wiring.join([source], [target], label)
        into[target].append(source)
        out_of[source].append(target)
    # A second messenger carries the signal on, as from PLC through DAG to PKC.
    for identifier, entry in entries.items():
        if entry.get("type") == "compound":
            wiring.join(into[identifier], out_of[identifier], "compound")


def _catalysts(root: Element, entries: dict[str, Element]) -> dict[str, list[str]]:
    """Let each reaction stand for its enzymes, as a complex does for its members.

    A reaction has its enzyme's id. Older files give it none, and leave the enzymes to name it.
    """
    reactions = root.all("reaction")
    groups = {
        _reaction_key(number): [reaction.get("id"), *reaction.get("name").split()]
        for number, reaction in enumerate(reactions)
    }
    own = {reaction.get("id") for reaction in reactions}
    for identifier, entry in entries.items():
        for name in entry.get("reaction").split() if identifier not in own else ():
            groups.setdefault(name, []).append(identifier)
    return groups


def _reaction_key(number: int) -> str:
    return f"reaction {number}"


def _join_reactions(root: Element, wiring: Wiring) -> None:
    """Join the enzymes that make a compound to those that use it, at the same spot on the map."""
    makers: defaultdict[str, list[str]] = defaultdict(list)
    users: defaultdict[str, list[str]] = defaultdict(list)
    for number, reaction in enumerate(root.all("reaction")):
        used, made = _compounds(reaction, "substrate"), _compounds(reaction, "product")
        if reaction.get("type") == "reversible":
            used = made = used + made
        for compound in made:
            makers[compound].append(_reaction_key(number))
        for compound in used:
            users[compound].append(_reaction_key(number))
    for compound, reactions in makers.items():
        wiring.join(reactions, users[compound], "compound")


def _compounds(reaction: Element, role: str) -> list[str]:
    return [compound.get("id") or compound.get("name") for compound in reaction.all(role)]
