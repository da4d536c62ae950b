"""Shares the system's limit on open files between segments and connections.

A process that runs out of them can read no manifest, and so fails the queries that it has accepted.
"""

import logging
import sys
from contextlib import suppress

from graphseal_common.errors import InputError
from graphseal_common.store.mapped import MAX_OPEN, file_limit, segment_limit
from graphseal_provider.runtime.logs import log
from graphseal_provider.runtime.settings import Limits

_OWN_FILES = 32  # the event loop, logs, metrics, locks and modules being imported
_FILES_PER_SEARCH = 2  # a manifest being read, and a segment being opened


def fit_to_file_limit(limits: Limits) -> Limits:
    """Raise this process's limit as far as is needed and allowed, then lower `max_connections`."""
    reserved = _OWN_FILES + _FILES_PER_SEARCH * limits.threads
    _raise_file_limit(4 * MAX_OPEN + reserved + limits.max_connections)
    room = file_limit() - reserved - segment_limit()
    if room < 1:
        raise InputError(
            f"this process may open only {file_limit()} files, which leaves none for connections; "
            "raise `ulimit -n`, or lower --max-concurrency"
        )
    if room >= limits.max_connections:
        return limits
    log("few_open_files", logging.WARNING, limit=file_limit(), max_connections=room)
    return limits.model_copy(update={"max_connections": room})


def _raise_file_limit(wanted: int) -> None:
    if sys.platform != "win32" and file_limit() < wanted:
        import resource

        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        allowed = wanted if most == resource.RLIM_INFINITY else min(wanted, most)
        with suppress(ValueError, OSError):  # macOS has a ceiling of its own
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, most))
