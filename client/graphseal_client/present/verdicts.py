"""Says in plain words what a result proves."""

from typing import Any

from graphseal_client.verify.outcome import Description, ProvedResult
from graphseal_common.families import Guarantee

MEANINGS: dict[Guarantee, str] = {
    "exact": "Every hit is genuine, and no better one was left out.",
    "replayed": "Every hit is genuine, and the list is as good as the documented search gives.",
    "sound": "Every hit is genuine and rightly scored; the ranking is not proved.",
}


def verdict(result: ProvedResult[Any]) -> list[str]:
    """What was proved, what was not, and on whose word."""
    count = len(result.hits)
    opening = "Verified for its own version only" if result.historical else "Verified"
    found = f"{count:,} hit{'' if count == 1 else 's'}"
    cost = f"{size_text(result.proof_bytes)}, checked in {result.verify_seconds * 1000:,.1f} ms"
    return [
        f"{opening} ({result.guarantee}): {found}. {meaning(result)}".rstrip(),
        *reservations(result),
        f"{provenance(result, historical=result.historical)} Proof: {cost}.",
    ]


def meaning(result: ProvedResult[Any]) -> str:
    if not result.hits:
        return _sentence(result.reason) if result.reason else ""
    if result.guarantee == "exact" and getattr(result.request.options, "top", None) is None:
        return "Every hit is genuine, and none was left out."
    return MEANINGS[result.guarantee]


def reservations(result: ProvedResult[Any]) -> list[str]:
    """What a reader might take to be proved, and is not."""
    ignored = [_sentence("not compared: " + "; ".join(result.ignored))] if result.ignored else []
    return [*ignored, *map(_sentence, result.caveats)]


def provenance(signed: Description, *, historical: bool = False) -> str:
    until = f"valid until {signed.expires:%Y-%m-%d %H:%M:%S} UTC"
    currency = "not checked for expiry or newer versions" if historical else until
    return (
        f"Dataset {signed.dataset}, version {signed.version}, key {signed.key_fingerprint}, "
        f"{currency}."
    )


def size_text(size: int) -> str:
    for unit, name in ((10**9, "GB"), (10**6, "MB"), (10**3, "KB")):
        if size >= unit:
            return f"{size / unit:,.1f} {name}"
    return f"{size} bytes"


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:].removesuffix(".") + "."
