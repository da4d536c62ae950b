"""`--all-pages`: every hit of a query, one proved page at a time."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from graphseal_client.cli.show import show_hits
from graphseal_client.present.export import export
from graphseal_client.present.export.rows import Part
from graphseal_client.present.verdicts import counted, provenance, reservations, size_text
from graphseal_client.result import Result
from graphseal_common.cli.terminal import note
from graphseal_common.errors import GraphsealError


def show_pages(
    pages: Iterable[Result[Any]], *, as_json: bool, folder: Path | None, export_path: Path | None
) -> None:
    """Print each page once it is verified, and one verdict at the end.

    Saved pages go in `folder`, numbered from 1. Only an export keeps the hits in memory.
    """
    parts, hits, proof_bytes, page, number = [], 0, 0, None, 0
    remarks: dict[str, None] = {}  # of all pages, since only the first has a notice about descent
    try:
        for number, page in enumerate(pages, 1):
            remarks |= dict.fromkeys(reservations(page))
            if folder is not None:
                folder.mkdir(parents=True, exist_ok=True)
                page.save(folder / f"{number}.json")
            if export_path is not None:
                parts.append(Part(page, ranked_before=hits))
            if page.hits or as_json:
                show_hits(page, as_json=as_json)
            hits, proof_bytes = hits + len(page.hits), proof_bytes + page.proof_bytes
    except GraphsealError:
        for line in remarks:
            note(line)
        if page is not None:
            note(f"The list stops after {counted(hits, 'hit')}. To go on, add --after {page.next}")
        raise
    assert page is not None  # there is always a first page
    if export_path is not None:
        export(parts, export_path)
    note(
        f"Verified (exact): {counted(hits, 'hit')} in {counted(number, 'page')}. Every hit is "
        "genuine, and the pages run to the end with no gap."
    )
    for line in (*remarks, f"{provenance(page)} Proofs: {size_text(proof_bytes)}."):
        note(line)
