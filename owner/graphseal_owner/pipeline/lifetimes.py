"""How long a version stays current."""

import re

from graphseal_common.errors import InputError
from graphseal_common.trust.manifest import Manifest

_UNITS = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 7 * 86400, "y": 365 * 86400}
DEFAULT_LIFETIME = 30 * _UNITS["d"]
MAX_LIFETIME = 100 * _UNITS["y"]
MIN_INHERITED_LIFETIME = 10 * _UNITS["m"]  # time enough to push the version and use it


def parse_lifetime(lifetime: int | str) -> int:
    """Seconds, from a number of them or from text such as `30d` or `1h30m`."""
    if isinstance(lifetime, str):
        text = lifetime.replace(" ", "")
        if not re.fullmatch(r"([0-9]{1,12}[smhdwy])+", text):
            raise InputError(
                f"{lifetime!r} is not a length of time: give a whole number and a unit "
                "(s, m, h, d, w or y), such as 30d"
            )
        lifetime = sum(int(count) * _UNITS[unit] for count, unit in re.findall(r"(\d+)(.)", text))
    if not isinstance(lifetime, int) or not 1 <= lifetime <= MAX_LIFETIME:
        raise InputError("a version must last a whole number of seconds, from 1s to 100y")
    return lifetime


def inherited_lifetime(last: Manifest) -> int:
    """An update must not quietly lengthen the time for which stale data can be replayed."""
    return max(last.expires - last.issued, MIN_INHERITED_LIFETIME)
