"""Signs what saga searches: outlines, the lists of each group's nodes, and the FragmentIndex."""

from pydantic import Field

from graphseal_common.families import Options
from graphseal_owner.families import Draft, Index


class SagaSettings(Options):
    saga_k: int = Field(3, ge=2, le=4, description="How many nodes a pathway's fragment has (k).")
    saga_dmax: int = Field(
        3, ge=1, le=7, description="The most hops between nodes that connect a fragment (dmax)."
    )


def _applies(kind: str, settings: SagaSettings) -> bool:
    return kind == "pathways"


def _build(draft: Draft, settings: SagaSettings) -> None:
    from graphseal_owner.families.saga.lists import add_lists

    add_lists(draft, settings.saga_k, settings.saga_dmax)


SAGA = Index(SagaSettings, _applies, _build)
