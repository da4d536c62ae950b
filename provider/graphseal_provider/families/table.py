"""Names each family's prover. One is imported when it is first asked for, as it loads Numba."""

from collections.abc import Callable
from typing import Any, NamedTuple

from graphseal_common.families.table import unknown_family
from graphseal_common.trust.request import Request
from graphseal_provider.prover import Hits, Prover


class FamilyProver(NamedTuple):
    prove: Callable[[Prover, Request[Any]], Hits]
    warm_up: Callable[[Prover], list[dict[str, Any]]]  # bodies of queries that reach every kernel


def prover_of(method: str) -> FamilyProver:
    match method:
        case "similar":
            from graphseal_provider.families.flat.prove import prove_similar
            from graphseal_provider.families.flat.warm_up import stored_queries

            return FamilyProver(prove_similar, stored_queries)
        case "substructure":
            from graphseal_provider.families.flat.prove import prove_substructure
            from graphseal_provider.families.flat.warm_up import stored_queries

            return FamilyProver(prove_substructure, stored_queries)
        case "corgi":
            from graphseal_provider.families.corgi import prove as corgi
            from graphseal_provider.families.flat.warm_up import stored_queries

            return FamilyProver(corgi.prove, stored_queries)
        case "interlace":
            from graphseal_provider.families.interlace import prove as interlace

            return FamilyProver(interlace.prove, interlace.warm_up)
        case "mage":
            from graphseal_provider.families.mage import prove as mage

            return FamilyProver(mage.prove, mage.warm_up)
        case "saga":
            from graphseal_provider.families.saga import prove as saga

            return FamilyProver(saga.prove, saga.warm_up)
        case "get" | "leaves":
            from graphseal_provider.families.records import prove as records

            prove = records.prove_get if method == "get" else records.prove_leaves
            return FamilyProver(prove, records.no_kernels)
    raise unknown_family(method)
