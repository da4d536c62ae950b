"""Names the index builders of collections. Each imports its kernels only when it builds."""

from typing import Any

from graphseal_owner.families import Index
from graphseal_owner.families.corgi.index import CORGI
from graphseal_owner.families.flat.index import SIMILAR, SUBSTRUCTURE
from graphseal_owner.families.interlace.index import INTERLACE
from graphseal_owner.families.saga.index import SAGA

# They run in this order. The first may reorder `Draft.records`, whose positions the others sign.
# mage is not here: a network is built whole, by its kind.
INDEXES: dict[str, Index[Any]] = {
    "similar": SIMILAR,
    "substructure": SUBSTRUCTURE,
    "corgi": CORGI,
    "interlace": INTERLACE,
    "saga": SAGA,
}
