"""Names the query families, and checks a caller's request against the one that it names."""

from collections.abc import Mapping
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.families import Family, parse_options
from graphseal_common.families.corgi.definition import CORGI
from graphseal_common.families.flat.definition import SIMILAR, SUBSTRUCTURE
from graphseal_common.families.interlace.definition import INTERLACE
from graphseal_common.families.mage.definition import MAGE
from graphseal_common.families.records.definition import GET, LEAVES
from graphseal_common.families.saga.definition import SAGA, beside_wiring
from graphseal_common.formats.queries import StatedQuery, read_as_released, read_stated
from graphseal_common.graphs.chemistry import Notation
from graphseal_common.graphs.marks import Compared
from graphseal_common.graphs.nodelink import NodeLink
from graphseal_common.graphs.predicates import MUST, feature_name, is_plain
from graphseal_common.trust.manifest import Manifest, check_dataset_name
from graphseal_common.trust.request import Request

_FAMILIES: dict[str, Family[Any]] = {
    family.name: family for family in (CORGI, INTERLACE, MAGE, SAGA, SIMILAR, SUBSTRUCTURE)
}
# These read records with no search. They take no query, and every dataset answers them.
LOOKUPS: dict[str, Family[Any]] = {family.name: family for family in (GET, LEAVES)}


def family_names() -> tuple[str, ...]:
    return tuple(_FAMILIES)


def load_family(name: str) -> Family[Any]:
    """A query family, or a look-up."""
    if family := _FAMILIES.get(name) or LOOKUPS.get(name):
        return family
    raise unknown_family(name)


def method_names() -> tuple[str, ...]:
    """All that a provider can be asked to prove."""
    return (*_FAMILIES, *LOOKUPS)


def is_indexed_for(manifest: Manifest, method: str) -> bool:
    return method in manifest.queries or method in LOOKUPS


def unknown_family(name: str) -> InputError:
    return InputError(f"{name!r} is not a query family; choose from {', '.join(_FAMILIES)}")


def make_request(
    dataset: str,
    method: str,
    query: object,
    options: Mapping[str, object],
    *,
    released: bool = False,
) -> Request[Any]:
    """Check a caller's query and options, or raise `InputError`.

    `released` reads a SMILES as the first release did, for the results that it saved.
    """
    check_dataset_name(dataset)
    family = load_family(method)
    parsed = parse_options(family.options, options)
    compared = Compared(*(getattr(parsed, mark, False) for mark in Compared._fields))
    notation: Notation = getattr(parsed, "notation", "smiles")
    # The first release had none of these options, and its reading would drop what they ask for.
    later = any(compared) or notation == "smarts" or (family is SAGA and parsed.matches == "best")
    # Of the searches only corgi can do without a query, when conditions on columns take its place.
    if query is None and (method in LOOKUPS or (family is CORGI and parsed.where)):
        stated = StatedQuery({})
    elif released and not later and isinstance(query, str):
        stated = read_as_released(query)
    elif family.read_text and isinstance(query, str):
        stated = StatedQuery(family.read_text(query, parsed), text=query)
    else:
        stated = _refuse_or_report(family, read_stated(query, notation, compared))
    family.check_query(stated.graph, parsed)
    if family is SAGA:
        stated = stated._replace(ignored=(*stated.ignored, *beside_wiring(stated.graph)))
    return Request(dataset, method, stated.graph, parsed, stated.text, stated.ignored)


def _refuse_or_report(family: Family[Any], stated: StatedQuery) -> StatedQuery:
    """Refuse the query features that a family cannot honour, and name the fields that it skips."""
    if family not in (SUBSTRUCTURE, CORGI) and not is_plain(stated.graph):
        raise InputError(
            f"the query has {feature_name(stated.graph)}, which {family.name} cannot honour; "
            "SMARTS and query features are for substructure and corgi"
        )
    if stated.is_molecule or family in (MAGE, SAGA):
        return stated
    # A test in a nested graph has passed the refusal above.
    compared = {"label"} if is_plain(stated.graph) else {"label", MUST}
    return stated._replace(ignored=(*stated.ignored, *_not_compared(stated.graph, compared)))


def _not_compared(graph: NodeLink, compared: set[str]) -> list[str]:
    """What a graph states, at any depth, beside its structure and the `compared` fields."""
    found, levels = set(), [graph]
    for level in levels:  # which grows meanwhile
        levels += (node["contains"] for node in level["nodes"] if "contains" in node)
        for noun, read in (("node", {"id", "contains"}), ("edge", {"source", "target"})):
            fields = {key for item in level[noun + "s"] for key in item} - read - compared
            found |= {f"the {noun} field {field!r}" for field in fields}
        if level.get("directed") and level["edges"]:
            found.add("edge directions")
    return sorted(found)
