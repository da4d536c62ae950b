"""The parts of one worker process, which its routes share."""

from collections.abc import Iterator, MutableSequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field

from graphseal_provider.http.web import Readers
from graphseal_provider.prover import Mapper
from graphseal_provider.runtime.cluster import ClusterMapper
from graphseal_provider.runtime.metrics import Metrics
from graphseal_provider.runtime.searches import Searches
from graphseal_provider.runtime.settings import Settings
from graphseal_provider.runtime.warm_up import WarmUp


@dataclass(frozen=True)
class Readiness:
    """A flag for each worker, in shared memory: any of them may get the next query."""

    flags: MutableSequence[bool] = field(default_factory=lambda: [False])
    worker: int = 0

    def mark(self) -> None:
        self.flags[self.worker] = True

    @property
    def everyone(self) -> bool:
        return all(self.flags)


class Service:
    def __init__(self, settings: Settings, readiness: Readiness) -> None:
        self.settings = settings
        self.readiness = readiness
        self.metrics = Metrics(settings.store)
        self.readers = Readers(settings.tokens)
        self.searches = Searches(settings.limits, self.metrics)
        self.mapper: Mapper = map
        self.warm_up = WarmUp(settings, readiness.worker, readiness.mark)

    @contextmanager
    def running(self) -> Iterator[None]:
        with ExitStack() as stack:
            stack.callback(self.searches.close)
            if self.settings.scheduler is not None:
                self.mapper = stack.enter_context(closing(ClusterMapper(self.settings.scheduler)))
            if self.settings.warm_up:
                stack.enter_context(self.warm_up.running(self.mapper))
            else:
                self.readiness.mark()
            yield
