"""Reads HTTP's Retry-After header, which is a number of seconds or a date (RFC 9110, 10.2.3)."""

import re
import time
from datetime import UTC


def seconds_to_wait(retry_after: str | None, date: str | None = None) -> float:
    """How long a response asks to wait: 0 if it does not ask, or the header cannot be read.

    A date is measured from the response's own `Date`, if it has one, as two clocks may differ.

    >>> seconds_to_wait("Sun, 06 Nov 1994 08:49:37 GMT", "Sun, 06 Nov 1994 08:49:30 GMT")
    7.0
    """
    text = (retry_after or "").strip()
    if re.fullmatch(r"[0-9]{1,18}", text):
        return float(text)
    if not text or (until := _timestamp(text)) is None:
        return 0.0
    return max(0.0, until - (_timestamp(date or "") or time.time()))


def _timestamp(text: str) -> float | None:
    from email.utils import parsedate_to_datetime

    try:
        moment = parsedate_to_datetime(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()  # HTTP's dates are in GMT
    except (ValueError, OverflowError):
        return None
