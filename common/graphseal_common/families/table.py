"""Names the query families, and checks a caller's request against the one that it names."""

from collections.abc import Mapping
from typing import Any

from graphseal_common.errors import InputError
from graphseal_common.families import Family, parse_options
from graphseal_common.families.corgi.definition import CORGI
from graphseal_common.families.flat.definition import SIMILAR, SUBSTRUCTURE
from graphseal_common.families.interlace.definition import INTERLACE
from graphseal_common.families.mage.definition import MAGE
from graphseal_common.families.saga.definition import SAGA
from graphseal_common.formats import read_query
from graphseal_common.trust.manifest import check_dataset_name
from graphseal_common.trust.request import Request

_FAMILIES: dict[str, Family[Any]] = {
    family.name: family for family in (CORGI, INTERLACE, MAGE, SAGA, SIMILAR, SUBSTRUCTURE)
}


def family_names() -> tuple[str, ...]:
    return tuple(_FAMILIES)


def load_family(name: str) -> Family[Any]:
    if name not in _FAMILIES:
        raise unknown_family(name)
    return _FAMILIES[name]


def unknown_family(name: str) -> InputError:
    return InputError(f"{name!r} is not a query family; choose from {', '.join(_FAMILIES)}")


def make_request(
    dataset: str, method: str, query: object, options: Mapping[str, object]
) -> Request[Any]:
    """Check a caller's query and options, or raise `InputError`."""
    check_dataset_name(dataset)
    family = load_family(method)
    parsed = parse_options(family.options, options)
    # Only corgi can do without a query, when conditions on columns take its place.
    absent = query is None and family is CORGI and getattr(parsed, "where", None)
    if family.read_text and isinstance(query, str):
        graph = family.read_text(query, parsed)
    else:
        graph = {} if absent else read_query(query)
    family.check_query(graph, parsed)
    return Request(dataset, method, graph, parsed, query if isinstance(query, str) else None)
