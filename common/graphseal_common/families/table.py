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
from graphseal_common.families.saga.definition import SAGA
from graphseal_common.formats import read_query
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
    dataset: str, method: str, query: object, options: Mapping[str, object]
) -> Request[Any]:
    """Check a caller's query and options, or raise `InputError`."""
    check_dataset_name(dataset)
    family = load_family(method)
    parsed = parse_options(family.options, options)
    # Of the searches only corgi can do without a query, when conditions on columns take its place.
    absent = query is None and (method in LOOKUPS or (family is CORGI and options.get("where")))
    if family.read_text and isinstance(query, str):
        graph = family.read_text(query, parsed)
    else:
        graph = {} if absent else read_query(query)
    family.check_query(graph, parsed)
    return Request(dataset, method, graph, parsed, query if isinstance(query, str) else None)
