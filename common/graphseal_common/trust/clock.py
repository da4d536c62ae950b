"""Lengths of time and moments, as the three parties write and compare them."""

import re
import time

from graphseal_common.errors import InputError

# How far ahead of the reader's clock a signed time may be, in seconds.
CLOCK_ALLOWANCE = 300
LAST_SECOND = 253_402_300_799  # of the year 9999, after which dates cannot be written
UNIT_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 7 * 86400, "y": 365 * 86400}


def parse_duration(text: str) -> int:
    """The seconds in a text such as `30d` or `1h30m`."""
    compact = text.replace(" ", "")
    if not re.fullmatch(r"([0-9]{1,12}[smhdwy])+", compact):
        raise InputError(
            f"{text!r} is not a length of time: give a whole number and a unit "
            "(s, m, h, d, w or y), such as 30d"
        )
    return sum(int(count) * UNIT_SECONDS[unit] for count, unit in re.findall(r"(\d+)(.)", compact))


def moment(seconds: float) -> str:
    """Seconds since 1970 as a date and time, for people."""
    return time.strftime("%Y-%m-%d %H:%M:%S UTC", time.gmtime(min(seconds, LAST_SECOND)))
