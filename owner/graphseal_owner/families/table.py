"""Names the index builders of collections. Each imports its kernels only when it builds."""

from typing import Any

from graphseal_owner.families import Draft, Index
from graphseal_owner.families.corgi.index import CORGI
from graphseal_owner.families.flat.columns import ColumnSettings, add_columns
from graphseal_owner.families.flat.index import SIMILAR, SUBSTRUCTURE, SubstructureSettings
from graphseal_owner.families.interlace.index import INTERLACE
from graphseal_owner.families.saga.index import SAGA


class FilterSettings(ColumnSettings, SubstructureSettings):
    """Of the two filters that every search of flat records shares: fragments and columns."""


def _build_filters(draft: Draft, settings: FilterSettings) -> None:
    SUBSTRUCTURE.build(draft, settings)
    if draft.format > 1:
        add_columns(draft, settings)


# They run in this order. The first may reorder `Draft.records`, whose positions the others sign.
# mage is not here: a network is built whole, by its kind.
INDEXES: dict[str, Index[Any]] = {
    "similar": SIMILAR,
    "substructure": Index(FilterSettings, SUBSTRUCTURE.applies, _build_filters),
    "corgi": CORGI,
    "interlace": INTERLACE,
    "saga": SAGA,
}
