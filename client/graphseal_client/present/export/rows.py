"""Hits as flat rows, which every export shares."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from graphseal_client.present.verdicts import about_data
from graphseal_client.verify.outcome import ProvedResult
from graphseal_common.errors import InputError
from graphseal_common.families.table import load_family

Row = dict[str, Any]

# Of the hits that have them. Scripts read the other columns by place and name, so these come last
# and give way to a record's own column.
_FURTHER_FIELDS = ("size", "unmatched", "paths")
_COSTS = {
    "distance": "distance",
    "structure": "structure_distance",
    "mismatch": "mismatch_distance",
    "gap": "gap_distance",
    "p_value": "p_value",
}
_encode = json.JSONEncoder(ensure_ascii=False).encode


@dataclass(frozen=True)
class Part:
    """Some hits of one result. The export of a batch has a part for each query."""

    result: ProvedResult[Any]
    query_name: str | None = None
    start: int = 0
    count: int | None = None
    ranked_before: int = 0  # the hits on earlier pages

    def __post_init__(self) -> None:
        if self.start < 0 or (self.count or 0) < 0:
            raise InputError("start and count cannot be negative")

    def ranked(self) -> list[tuple[int, Any]]:
        """The hits, each after its rank in the whole result, from 1."""
        stop = None if self.count is None else self.start + self.count
        return list(
            enumerate(self.result.hits[self.start : stop], self.ranked_before + self.start + 1)
        )

    def extent(self) -> str:
        """Says which hits these are, so that a part never passes for the whole."""
        shown, total = len(self.ranked()), len(self.result.hits)
        if shown == total:
            return ""
        before = self.ranked_before + self.start
        span = f"hits {before + 1:,} to {before + shown:,}" if shown else "none"
        return f"Showing {span} of {self.ranked_before + total:,}."

    def rows(self) -> Iterator[Row]:
        return (self.row(rank, hit) for rank, hit in self.ranked())

    def row(self, rank: int, hit: Any) -> Row:
        before: Row = {} if self.query_name is None else {"query_name": self.query_name}
        before["rank"] = rank
        summary = hit.summary()
        after: Row = {"mapping": hit.mapping} if hasattr(hit, "mapping") else {}
        after |= self._source
        for name in _FURTHER_FIELDS:
            if hasattr(hit, name) and name not in summary:
                after[name] = getattr(hit, name)
        if self.result.method == "saga":  # whose summary is rounded for a terminal
            summary |= {
                name: getattr(hit, field) for name, field in _COSTS.items() if name in summary
            }
        if "mapping" not in getattr(hit, "graph", {}).get("attributes", {}):
            summary.pop("mapping", None)  # the same again, shortened for a terminal
        return before | made_way(summary, [*before, *after]) | after

    @property
    def _source(self) -> Row:
        """In every row, since a row may be copied out of its file alone."""
        result = self.result
        return {"dataset": result.dataset, "version": result.version, **assurance(result)}

    def bare_columns(self) -> list[str]:
        """The columns that are known without seeing a hit."""
        fields = load_family(self.result.method).hit_schema.__annotations__
        plain = [name for name, kind in fields.items() if kind in (str, int, float)]
        plain = [name for name in plain if name not in _FURTHER_FIELDS]
        further = [name for name in _FURTHER_FIELDS if name in fields]
        named = [] if self.query_name is None else ["query_name"]
        mapping = ["mapping"] if "mapping" in fields else []
        return [*named, "rank", *plain, *mapping, *self._source, *further]


def made_way(fields: Mapping[str, Any], ours: Iterable[str]) -> Row:
    """A record's fields, of which any with one of our names is renamed `NAME (record)`."""
    reserved, renamed = set(ours), {}
    for name, value in fields.items():
        if name in reserved:
            while name in reserved or name in fields or name in renamed:
                name += " (record)"
        renamed[name] = value
    return renamed


def as_text(value: object) -> str:
    return str(value) if type(value) in (str, int, float) else _encode(value)


def assurance(result: ProvedResult[Any]) -> Row:
    """The guarantee, and whatever limits it."""
    fields: Row = {"guarantee": result.guarantee}
    if result.historical:
        fields["historical"] = True
    if result.ignored:
        fields["ignored"] = "; ".join(result.ignored)
    if result.caveats:
        fields["caveats"] = " ".join(result.caveats)
    if notices := about_data(result):
        fields["notices"] = " ".join(notices)
    return fields


def provenance_fields(result: ProvedResult[Any]) -> Row:
    return {
        "dataset": result.dataset,
        "version": result.version,
        "key_fingerprint": result.key_fingerprint,
        "method": result.method,
        "newest_at": f"{result.newest_at:%Y-%m-%dT%H:%M:%SZ}",
        "complete": result.complete,
        **assurance(result),
        **result.extras,
    }
