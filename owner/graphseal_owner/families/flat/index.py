"""The fragment index of `substructure`, and the GMTree that `similar` uses beside it."""

from pydantic import Field

from graphseal_common.families import Options
from graphseal_owner.families import Draft, Index


class SubstructureSettings(Options):
    fragment_size: int = Field(
        6, ge=1, le=8, description="Most vertices of an indexed fragment; dense graphs get fewer."
    )


def is_flat(kind: str, settings: Options) -> bool:
    return kind in ("molecules", "graphs")


def _build_substructure(draft: Draft, settings: SubstructureSettings) -> None:
    from graphseal_owner.families.flat.fragments import add_fragment_index

    add_fragment_index(draft, settings.fragment_size)


class SimilarSettings(Options):
    fanout: int = Field(16, ge=2, le=256, description="Children of a GMTree node.")
    pivot_size: int | None = Field(
        None, ge=1, le=32, description="Vertices of a GMTree pivot; by default, what costs least."
    )
    pivot_samples: int = Field(10, ge=1, le=1000, description="Subgraphs tried for each pivot.")


def _build_similar(draft: Draft, settings: SimilarSettings) -> None:
    from graphseal_owner.families.flat.gmtree import add_gmtree
    from graphseal_owner.families.flat.independent_sets import add_independent_sets

    if draft.format > 1:
        from graphseal_owner.families.flat.arranging import arrange

        arrange(draft)
    add_gmtree(draft, settings.fanout, settings.pivot_size, settings.pivot_samples)
    add_independent_sets(draft)


SIMILAR = Index(SimilarSettings, is_flat, _build_similar)
SUBSTRUCTURE = Index(SubstructureSettings, is_flat, _build_substructure)
