"""Names each family's verifier. One is imported when it is first asked for, as it loads Numba."""

from collections.abc import Callable
from typing import Any, TypeAlias

from graphseal_client.verify.evidence import Evidence
from graphseal_common.families import Answer, Hit
from graphseal_common.families.table import unknown_family
from graphseal_common.trust.manifest import Manifest
from graphseal_common.trust.request import Request

Verifier: TypeAlias = Callable[[Evidence, Request[Any]], Answer[Hit]]


def verifier_of(method: str) -> Verifier:
    match method:
        case "similar":
            from graphseal_client.families.flat.verify import verify_similar

            return verify_similar
        case "substructure":
            from graphseal_client.families.flat.verify import verify_substructure

            return verify_substructure
        case "corgi":
            from graphseal_client.families.corgi import verify as corgi

            return corgi.verify
        case "interlace":
            from graphseal_client.families.interlace import verify as interlace

            return interlace.verify
        case "mage":
            from graphseal_client.families.mage import verify as mage

            return mage.verify
        case "saga":
            from graphseal_client.families.saga import verify as saga

            return saga.verify
        case "get":
            from graphseal_client.families.records.verify import verify_get

            return verify_get
        case "leaves":
            from graphseal_client.families.records.verify import verify_leaves

            return verify_leaves
    raise unknown_family(method)


def prepare(request: Request[Any], manifest: Manifest) -> None:
    """Do a verifier's work that needs no answer, for the families whose queries are that quick."""
    request.digest()
    if request.method in ("similar", "substructure"):
        from graphseal_client.families.flat import verify as flat

        flat.prepare(request, manifest)
