"""The index of `substructure`: small fragments, and the records that hold them."""

from pydantic import Field

from graphseal_common.families import Options
from graphseal_owner.families import Draft, Index


class SubstructureSettings(Options):
    fragment_size: int = Field(
        6, ge=1, le=8, description="Most vertices of an indexed fragment; dense graphs get fewer."
    )


def is_flat(kind: str, settings: Options) -> bool:
    return kind in ("molecules", "graphs")


def build(draft: Draft, settings: SubstructureSettings) -> None:
    from graphseal_owner.families.flat.fragments import add_fragment_index

    add_fragment_index(draft, settings.fragment_size)


INDEX = Index(SubstructureSettings, is_flat, build, stage=1)
