"""The index of `corgi`: counts of common patterns, and the summarised views."""

from pydantic import Field

from graphseal_common.families import Options
from graphseal_owner.families import Draft, Index


class CorgiSettings(Options):
    corgi: bool = Field(True, description="Index for correlated-substructure queries.")
    counted_support: int | None = Field(
        None,
        ge=1,
        le=1 << 24,
        description="Sign the counts of patterns that about this many records of a segment hold. "
        "By default, one record in 128 and at least 256.",
    )
    view_error: float = Field(
        0.05, ge=1e-6, lt=1, description="The share of patterns that all views may miss (epsilon)."
    )
    view_pairs: int | None = Field(
        None,
        ge=1,
        le=1 << 24,
        description="Node pairs folded in a view (p). By default, the most that four views allow.",
    )


def applies(kind: str, settings: CorgiSettings) -> bool:
    return settings.corgi and kind in ("molecules", "graphs")


def build(draft: Draft, settings: CorgiSettings) -> None:
    from graphseal_common.families.corgi.graphs import SKELETONS
    from graphseal_common.families.flat.decoding import bare_records
    from graphseal_owner.families.corgi.counts import add_counts
    from graphseal_owner.families.corgi.views import add_views

    if draft.format == 1:  # in later formats the flat indexes sign the same list
        draft.writer.add_list(SKELETONS, bare_records(draft.records)[0])
    add_counts(draft, settings.counted_support)
    add_views(draft, settings.view_error, settings.view_pairs)


CORGI = Index(CorgiSettings, applies, build)
