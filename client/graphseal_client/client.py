"""The two clients. They differ only in how they wait."""

import inspect
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator, Sequence
from functools import cached_property, update_wrapper
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, Self, TypeVar

from graphseal_client import flows, queries
from graphseal_client.download import Progress, download
from graphseal_client.families.corgi.ask import corgi
from graphseal_client.families.flat.ask import similar, substructure
from graphseal_client.families.interlace.ask import interlace
from graphseal_client.families.mage.ask import mage
from graphseal_client.families.records.ask import get
from graphseal_client.families.saga.ask import saga
from graphseal_client.queries import Graph, QueryCall
from graphseal_client.result import Result
from graphseal_client.transport.blocking import Connections
from graphseal_client.transport.providers import RETRIES, TIMEOUT_SECONDS, Providers
from graphseal_client.verify.checker import Checker, Duration, Location
from graphseal_client.verify.outcome import Description
from graphseal_client.verify.verifier import Limits
from graphseal_common.families import HitT_co

if TYPE_CHECKING:
    from graphseal_client.transport.asynchronous import AsyncConnections

Arguments = ParamSpec("Arguments")
Method = TypeVar("Method", bound=Callable[..., object])


class _Settings:
    def __init__(
        self,
        url: str | Sequence[str],
        owner_key: Location | bytes,
        state_dir: Location | None = None,
        *,
        token: str | None = None,
        ca_file: Location | None = None,
        timeout: float = TIMEOUT_SECONDS,
        retries: int = RETRIES,
        limits: Limits | None = None,
        max_age: Duration | None = None,
    ) -> None:
        """Nothing is sent until the first call.

        Args:
            url: A provider's address, or several to try in turn.
            owner_key: The owner's public key, as the path of its PEM file or as 32 raw bytes.
            state_dir: Where the newest versions seen are kept. The default is
                GRAPHSEAL_STATE_DIR, or else the user's state folder.
            token: A bearer token, sent to every provider in `url`.
            ca_file: Certificates to trust for https, in place of the system's.
            timeout: Seconds allowed for one request, to the last byte of its answer.
            retries: How often to ask again a provider that is busy or cannot be reached.
            limits: The most bytes and work to spend on one proof.
            max_age: Refuse an answer unless its version was known to be the newest this recently,
                by its issue or by a heartbeat: seconds, a timedelta, or text such as "5m". The
                owner's own limit, if it has set one, holds as well.

        Raises:
            InputError: The key cannot be read, or an address or a setting is not valid.
        """
        self._providers = Providers(
            url, token=token, ca_file=ca_file, timeout=timeout, retries=retries
        )
        self._checker = Checker(owner_key, state_dir, limits, max_age)


def _blocking(
    build: Callable[Arguments, QueryCall[HitT_co]],
) -> Callable[Concatenate["Client", Arguments], Result[HitT_co]]:
    def method(
        self: "Client", /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result[HitT_co]:
        flow = flows.search(self._providers, self._checker, build(*args, **kwargs))
        return self._connections.run(flow)

    _document(method, build)
    return method


def _awaitable(
    build: Callable[Arguments, QueryCall[HitT_co]],
) -> Callable[Concatenate["AsyncClient", Arguments], Coroutine[Any, Any, Result[HitT_co]]]:
    async def method(
        self: "AsyncClient", /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result[HitT_co]:
        flow = flows.search(self._providers, self._checker, build(*args, **kwargs))
        return await self._connections.run(flow)

    _document(method, build)
    return method


def _document(method: Any, build: Callable[..., object]) -> None:
    """Let `help` and notebooks show a query's own parameters and docstring."""
    update_wrapper(method, build, assigned=("__name__", "__qualname__", "__doc__"))
    receiver = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    parameters = [receiver, *inspect.signature(build).parameters.values()]
    method.__signature__ = inspect.Signature(parameters, return_annotation=Result)


def _documented_as(twin: Callable[..., object]) -> Callable[[Method], Method]:
    def document(method: Method) -> Method:
        method.__doc__ = twin.__doc__
        return method

    return document


class Client(_Settings):
    """Queries providers that it does not trust. A call returns a verified result, or raises.

        with Client("http://localhost:8000", owner_key="owner.pub") as client:
            result = client.similar("nci", "c1ccccc1O", max_missing=1)

    Threads may share one client.
    """

    search = _blocking(queries.search)
    similar = _blocking(similar)
    substructure = _blocking(substructure)
    corgi = _blocking(corgi)
    saga = _blocking(saga)
    mage = _blocking(mage)
    interlace = _blocking(interlace)
    get = _blocking(get)

    @cached_property
    def _connections(self) -> Connections:
        return Connections()

    def pages(
        self, dataset: str, method: str, query: Graph, **options: object
    ) -> Iterator[Result[Any]]:
        """Every hit of a query, as one verified result after another, in the family's order.

            for page in client.pages("zinc", "substructure", "CO"):
                print(len(page.hits))

        Args:
            dataset: The dataset's name.
            method: "similar", "substructure" or "interlace".
            query: As for that method.
            options: That method's. `top` is the size of a page, by default 1,000.

        Raises:
            InputError: As for that method; also if the dataset changes between two pages.
            LimitError, UnavailableError, VerificationError: As for that method.
        """
        call: QueryCall[Any] | None = queries.first_page(dataset, method, query, **options)
        while call is not None:
            page = self._connections.run(flows.search(self._providers, self._checker, call))
            call = queries.next_page(call, page)
            yield page

    def download(
        self, dataset: str, path: Location, *, progress: Progress | None = None
    ) -> Description:
        """Write every live record to a file, which appears only once all of them are verified.

        Args:
            dataset: The dataset's name.
            path: Molecules go to .smi, .csv, .sdf or .jsonl, a network to .json, and other kinds
                to .jsonl. A further .gz compresses the file.
            progress: Called after each request, with the leaves fetched so far and in all.

        Returns:
            The version that was written.

        Raises:
            InputError: The file's ending does not suit the dataset.
            OSError: The file cannot be written.
            UnavailableError: No provider answered, or the records changed meanwhile.
            VerificationError: An answer is not proved.
        """
        flow = download(self._providers, self._checker, dataset, path, progress)
        return self._connections.run(flow)

    def datasets(self) -> list[str]:
        """The names that a provider claims to serve. They are not proved; `describe` proves one.

        Raises:
            UnavailableError: No provider answered.
            InputError: The provider wants a valid token.
            VerificationError: The answer is not a list of names.
        """
        return self._connections.run(flows.datasets(self._providers))

    def describe(self, dataset: str) -> Description:
        """A dataset's manifest, checked to be the owner's and current, and then remembered.

        Args:
            dataset: The dataset's name.

        Raises:
            InputError: The name is not valid, or the provider says that it has no such dataset.
            VerificationError: The manifest is not the owner's, is out of date, or is a fork.
            UnavailableError: No provider answered.
        """
        return self._connections.run(flows.describe(self._providers, self._checker, dataset))

    def close(self) -> None:
        """Close the connections that are kept open between calls."""
        self._connections.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(_Settings):
    """`Client` for asyncio, with the same arguments and methods. `pages` is for `async for`.

    Proofs are checked on threads, so the event loop stays free.
    """

    search = _awaitable(queries.search)
    similar = _awaitable(similar)
    substructure = _awaitable(substructure)
    corgi = _awaitable(corgi)
    saga = _awaitable(saga)
    mage = _awaitable(mage)
    interlace = _awaitable(interlace)
    get = _awaitable(get)

    @cached_property
    def _connections(self) -> "AsyncConnections":
        from graphseal_client.transport.asynchronous import AsyncConnections  # httpx loads slowly

        return AsyncConnections()

    @_documented_as(Client.pages)
    async def pages(
        self, dataset: str, method: str, query: Graph, **options: object
    ) -> AsyncIterator[Result[Any]]:
        call: QueryCall[Any] | None = queries.first_page(dataset, method, query, **options)
        while call is not None:
            page = await self._connections.run(flows.search(self._providers, self._checker, call))
            call = queries.next_page(call, page)
            yield page

    @_documented_as(Client.download)
    async def download(
        self, dataset: str, path: Location, *, progress: Progress | None = None
    ) -> Description:
        flow = download(self._providers, self._checker, dataset, path, progress)
        return await self._connections.run(flow)

    @_documented_as(Client.datasets)
    async def datasets(self) -> list[str]:
        return await self._connections.run(flows.datasets(self._providers))

    @_documented_as(Client.describe)
    async def describe(self, dataset: str) -> Description:
        return await self._connections.run(flows.describe(self._providers, self._checker, dataset))

    async def aclose(self) -> None:
        """Close the connections that are kept open between calls."""
        await self._connections.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()
