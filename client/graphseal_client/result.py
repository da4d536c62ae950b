"""What the SDK returns: a proved result, with the ways to show and export it."""

import os
from typing import TYPE_CHECKING, Any

from graphseal_client.present.export import export
from graphseal_client.present.export.frame import frame
from graphseal_client.present.export.rows import Part
from graphseal_client.verify.checker import Checker, Duration, Location
from graphseal_client.verify.outcome import ProvedResult
from graphseal_client.verify.saved import check_saved
from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import InputError
from graphseal_common.families import Hit, HitT_co

if TYPE_CHECKING:
    from graphseal_client.present.export.notebook import Drawing


class Result(ProvedResult[HitT_co]):
    """A verified answer. Every field is proved, or was measured on this machine.

    It has all that a `Description` has, and `request`, `hits`, `guarantee`, `complete`, `next`,
    `ignored`, `caveats`, `reason`, `verify_seconds` and `historical`. The client's page of the
    manual explains each.
    """

    def export(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the hits to a file.

        Args:
            path: The file, which is replaced in one step.
            format: `csv`, `sdf`, `graphml` or `svg`. The default is the ending of `path`.

        Raises:
            InputError: The format is unknown, or cannot hold these hits.
            OSError: The file cannot be written.
        """
        export([Part(self)], path, format)

    def to_frame(self) -> Any:
        """A pandas frame with a row for each hit.

        Raises:
            ModuleNotFoundError: pandas is not installed.
        """
        return frame(Part(self))

    def to_networkx(self) -> list[Any]:
        """A NetworkX graph for each hit. Each matched node has a `query_node`."""
        from graphseal_client.present.export.objects import graphs

        return graphs(Part(self))

    def to_rdkit(self) -> list[Any]:
        """An RDKit molecule for each hit. Each matched atom has a `query_node`.

        Raises:
            InputError: The hits are not molecules.
        """
        from graphseal_client.present.export.objects import molecules

        return molecules(Part(self))

    def draw(self, start: int = 0, count: int = 12) -> "Drawing":
        """Pictures of some hits, for a notebook.

        Args:
            start: The index of the first hit to draw.
            count: The most hits to draw.
        """
        from graphseal_client.present.export.notebook import Drawing

        return Drawing(Part(self, start=start, count=count))

    def _repr_html_(self) -> str:
        return self.draw()._repr_html_()


def as_result(proved: ProvedResult[HitT_co]) -> Result[HitT_co]:
    return Result(**vars(proved))


def verify_file(
    path: Location,
    owner_key: Location | bytes,
    state_dir: Location | None = None,
    *,
    historical: bool = False,
    limits: Limits | None = None,
    max_age: Duration | None = None,
) -> Result[Hit]:
    """Work out the answer again from a file's `request` and `proof`, with no network.

    Args:
        path: A saved result, or the JSON that a provider sent to curl.
        owner_key: The owner's public key, as the path of its PEM file or as 32 raw bytes.
        state_dir: Where the newest versions seen are kept, as for `Client`.
        historical: Ask only whether the answer was true of its own version. That version may
            since have expired or been replaced, and no state is read or written.
        limits: The most bytes and work to spend on the proof.
        max_age: As for `Client`. It cannot be combined with `historical`.

    Raises:
        InputError: The file or the key cannot be read.
        VerificationError: The proof fails, or the file states something that it does not show.
    """
    if historical and max_age is not None:
        raise InputError("max_age asks for a current answer, so it cannot go with historical")
    checker = Checker(owner_key, state_dir, limits, max_age)
    return as_result(check_saved(path, checker, historical=historical))
