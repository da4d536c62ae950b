"""Logs: one JSON object a line, on standard error. They never hold a header or a query."""

import json
import logging
import sys
from datetime import UTC, datetime

_LOGGER = logging.getLogger("graphseal.provider")
_encode = json.JSONEncoder(default=str).encode


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat("T", "milliseconds"),
            "level": record.levelname.lower(),
            "pid": record.process,
        }
        if record.name == _LOGGER.name:
            entry |= {"event": record.msg, **record.__dict__["fields"]}
        else:
            entry |= {"event": record.name, "message": record.getMessage()}
        if record.exc_info:
            entry["traceback"] = self.formatException(record.exc_info)
        return _encode(entry)


def configure_logs(level: str) -> None:
    """Send this process's logs to standard error. Of libraries', only warnings and worse."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    _LOGGER.setLevel(level.upper())


def log(
    event: str, level: int = logging.INFO, error: BaseException | None = None, **fields: object
) -> None:
    if _LOGGER.isEnabledFor(level):
        # Made by hand, since `Logger.log` walks the stack to find its caller.
        trace = None if error is None else (type(error), error, error.__traceback__)
        record = logging.LogRecord(_LOGGER.name, level, "", 0, event, None, trace)
        record.fields = fields
        _LOGGER.handle(record)
