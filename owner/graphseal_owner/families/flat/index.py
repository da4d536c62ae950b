"""The indexes of `similar`. It also uses the fragment index that `substructure` builds."""

from pydantic import Field

from graphseal_common.families import Options
from graphseal_owner.families import Draft, Index
from graphseal_owner.families.flat.substructure import is_flat


class SimilarSettings(Options):
    fanout: int = Field(16, ge=2, le=256, description="Children of a GMTree node.")
    pivot_size: int | None = Field(
        None, ge=1, le=32, description="Vertices of a GMTree pivot; by default, what costs least."
    )
    pivot_samples: int = Field(10, ge=1, le=1000, description="Subgraphs tried for each pivot.")


def build(draft: Draft, settings: SimilarSettings) -> None:
    from graphseal_owner.families.flat.gmtree import add_gmtree
    from graphseal_owner.families.flat.independent_sets import add_independent_sets

    add_gmtree(draft, settings.fanout, settings.pivot_size, settings.pivot_samples)
    add_independent_sets(draft)


INDEX = Index(SimilarSettings, is_flat, build, stage=0)
