"""The interlace tree: always for hierarchies, and on request for molecules and flat graphs."""

from pydantic import Field

from graphseal_common.families import Options
from graphseal_owner.families import Draft, Index


class InterlaceSettings(Options):
    interlace: bool = Field(
        False, description="Index molecules or flat graphs for interlace queries too."
    )


def _applies(kind: str, settings: InterlaceSettings) -> bool:
    return kind == "hierarchies" or (settings.interlace and kind in ("molecules", "graphs"))


def _build(draft: Draft, settings: InterlaceSettings) -> None:
    from graphseal_owner.families.interlace.tree import build_tree

    for name, leaves in build_tree(draft.records, draft.threads).items():
        draft.writer.add_list(name, leaves)


INTERLACE = Index(InterlaceSettings, _applies, _build)
