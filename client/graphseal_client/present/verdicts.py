"""Says in plain words what a result proves."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from graphseal_client.verify.outcome import Description, ProvedResult
from graphseal_common.families import Guarantee

# A guarantee's name is for programs. These are for people.
BADGES: dict[Guarantee, str] = {
    "exact": "exact",
    "replayed": "heuristic search",
    "sound": "ranking not proved",
}
MEANINGS: dict[Guarantee, str] = {
    "exact": "Every hit is genuine, and no better one was left out.",
    "replayed": "Every hit is genuine, and the documented search finds no better list in the "
    "owner's data.",
    "sound": "Every hit is genuine and rightly scored, but better ones may exist.",
}
_NAMES_SHOWN = 20


def verdict(result: ProvedResult[Any]) -> list[str]:
    """What was proved, what was not, and on whose word."""
    opening = "Verified for its own version only" if result.historical else "Verified"
    found = counted(len(result.hits), "hit")
    cost = f"{size_text(result.proof_bytes)}, checked in {result.verify_seconds * 1000:,.1f} ms"
    return [
        f"{opening} ({BADGES[result.guarantee]}): {found}. {meaning(result)}".rstrip(),
        *reservations(result),
        f"{provenance(result, historical=result.historical)} Proof: {cost}.",
    ]


def meaning(result: ProvedResult[Any]) -> str:
    reason = _sentence(result.reason) if result.reason else ""
    return f"{_about_hits(result)} {reason}".strip() if result.hits else reason


def _about_hits(result: ProvedResult[Any]) -> str:
    if result.guarantee != "exact":
        # A complete result with a caveat says this there, beside what it leaves open.
        unsaid = result.complete and not result.caveats
        found_all = " No exact match was left out." if unsaid else ""
        return MEANINGS[result.guarantee] + found_all
    if result.complete:
        return "Every hit is genuine, and none was left out."
    if dict(result.request.options).get("after"):
        return "Every hit is genuine, and they follow the page before with no gap."
    if result.method == "substructure" and result.manifest.format > 1:  # format 1 signs no order
        return "Every hit is genuine, and these are the first matches, smallest records first."
    return MEANINGS["exact"]


def findings(result: ProvedResult[Any]) -> list[str]:
    """What was proved beside the hits."""
    lines = []
    if absent := result.extras.get("absent"):
        lines.append(f"Proved not to exist: {some_of(absent, ', ')}.")
    if (selected := result.extras.get("query_support")) is not None:
        records = counted(result.manifest.record_count, "record")
        lines.append(f"The question selects {selected:,} of {records}.")
    return lines


def some_of(names: Sequence[str], separator: str) -> str:
    more = len(names) - _NAMES_SHOWN
    return separator.join([*names[:_NAMES_SHOWN], *([f"and {more:,} more"] if more > 0 else [])])


def reservations(result: ProvedResult[Any]) -> list[str]:
    """What a reader might take to be proved, and is not."""
    names = some_of(result.ignored, "; ")
    ignored = [_sentence(f"in the query but not compared: {names}")] if names else []
    return [*ignored, *map(_sentence, result.caveats), *about_data(result)]


def about_data(signed: Description) -> list[str]:
    """What any answer from this version must mention."""
    count = signed.manifest.left_out
    left_out = f"The owner left out {counted(count, 'input record')} that could not be read."
    return [*signed.notices, left_out] if count else signed.notices


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def provenance(signed: Description, *, historical: bool = False) -> str:
    until = f"the newest as of {moment(signed.newest_at)}, valid until {moment(signed.expires)}"
    currency = "not checked for expiry or newer versions" if historical else until
    return (
        f"Dataset {signed.dataset}, version {signed.version}, key {signed.key_fingerprint}, "
        f"{currency}."
    )


def moment(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S} UTC"


def size_text(size: int) -> str:
    for unit, name in ((10**9, "GB"), (10**6, "MB"), (10**3, "KB")):
        if size >= unit:
            return f"{size / unit:,.1f} {name}"
    return f"{size} bytes"


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:].removesuffix(".") + "."
