"""The settings of a network's index, which `build` writes along with the records."""

from pathlib import Path

from pydantic import Field

from graphseal_common.families import Options


class NetworkSettings(Options):
    nodes: Path | None = Field(None, description="A table of a network's nodes and attributes.")
    directed: bool = Field(
        False, description="Read a network's edges as running from source to target."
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
