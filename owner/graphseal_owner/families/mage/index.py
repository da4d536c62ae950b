"""The settings of a network's index, which `build` writes along with the records."""

from pathlib import Path

from pydantic import Field

from graphseal_common.families import Options


class NetworkSettings(Options):
    nodes: list[Path] | None = Field(
        None,
        description="A table of a network's nodes and attributes, as FILE or TYPE=FILE. "
        "May be repeated.",
    )
    source_type: list[str] | None = Field(
        None,
        description="The type of the nodes where edges start, which makes 1 into TYPE:1. "
        "Give it once, or once for each edge table.",
    )
    target_type: list[str] | None = Field(
        None, description="The same for the nodes where edges end."
    )
    directed: bool = Field(
        False, description="Read a network's edges as running from source to target."
    )
    complete_work: int = Field(
        100_000,
        ge=1_000,
        le=2_000_000,
        description="Work allowed to mage's complete search in its default mode. "
        "More proves more lists complete, with larger proofs.",
    )
    search_work: int = Field(
        40_000,
        ge=1_000,
        le=400_000,
        description="Work allowed to mage's replayed search. More gives larger proofs.",
    )
    walk_pushes: int = Field(
        6, ge=1, le=256, description="Pushes in each of mage's local random walks."
    )
