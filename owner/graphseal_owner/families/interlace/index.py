"""The interlace tree: always for hierarchies, and on request for molecules and flat graphs."""

import numpy as np
from pydantic import Field

from graphseal_common.families import Options
from graphseal_common.families.interlace.order import SIZES, sizes_list
from graphseal_common.graphs.flat import vertex_count
from graphseal_owner.families import Draft, Index


class InterlaceSettings(Options):
    interlace: bool = Field(
        False, description="Index molecules or flat graphs for interlace queries too."
    )


def _applies(kind: str, settings: InterlaceSettings) -> bool:
    return kind == "hierarchies" or (settings.interlace and kind in ("molecules", "graphs"))


def _sign_sizes(draft: Draft) -> None:
    sizes = np.fromiter(map(vertex_count, draft.records.each()), np.int64)
    if draft.kind == "hierarchies":  # flat records are in order of size already
        order = np.argsort(sizes, kind="stable")
        draft.records, sizes = draft.records.take(order), sizes[order]
    draft.writer.add_list(SIZES, sizes_list(sizes))


def _build(draft: Draft, settings: InterlaceSettings) -> None:
    from graphseal_owner.families.interlace.tree import build_tree

    if draft.format > 1:
        _sign_sizes(draft)
    for name, leaves in build_tree(draft.records, draft.threads).items():
        draft.writer.add_list(name, leaves)


INTERLACE = Index(InterlaceSettings, _applies, _build)
