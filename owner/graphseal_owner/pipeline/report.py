"""How a command tells its caller what is happening."""

import logging

_log = logging.getLogger("graphseal_owner")


class Report:
    """Writes to the logger `graphseal_owner`. Subclass it to show things another way."""

    def note(self, message: str) -> None:
        """Called with something that the owner may want to know.

        Args:
            message: One sentence, such as how ids were chosen.
        """
        _log.info(message)

    def warn(self, message: str) -> None:
        """Called with something that the owner should look into.

        Args:
            message: One sentence, such as which record was left out, and why.
        """
        _log.warning(message)

    def progress(self, stage: str, done: int = 0, total: int | None = None) -> None:
        """Called as a stage starts and as it advances. Stages may overlap.

        Args:
            stage: Its name, such as "Indexing".
            done: How much of it is done.
            total: How much there is, if that is known.
        """


LOG = Report()
