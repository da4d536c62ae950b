"""How long a version stays current."""

from graphseal_common.errors import InputError
from graphseal_common.trust.clock import UNIT_SECONDS, parse_duration
from graphseal_common.trust.manifest import Manifest

DEFAULT_LIFETIME = 30 * UNIT_SECONDS["d"]
MAX_LIFETIME = 100 * UNIT_SECONDS["y"]
MIN_INHERITED_LIFETIME = 10 * UNIT_SECONDS["m"]  # time enough to push the version and use it


def parse_lifetime(lifetime: int | str, what: str = "a version") -> int:
    """Seconds, from a number of them or from text such as `30d` or `1h30m`."""
    if isinstance(lifetime, str):
        lifetime = parse_duration(lifetime)
    if not isinstance(lifetime, int) or not 1 <= lifetime <= MAX_LIFETIME:
        raise InputError(f"{what} must last a whole number of seconds, from 1s to 100y")
    return lifetime


def inherited_lifetime(last: Manifest) -> int:
    """An update must not quietly lengthen the time for which stale data can be replayed."""
    return max(last.expires - last.issued, MIN_INHERITED_LIFETIME)
