"""How a command tells its caller what is happening."""

import logging

_log = logging.getLogger("graphseal_owner")


class Report:
    """Writes to the logger `graphseal_owner`. Subclass it to show things another way."""

    def note(self, message: str) -> None:
        _log.info(message)

    def warn(self, message: str) -> None:
        _log.warning(message)

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        """Called as a stage starts and as it advances. Stages may overlap."""


LOG = Report()
