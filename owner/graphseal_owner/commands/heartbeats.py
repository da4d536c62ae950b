"""Signs periodic heartbeats for the newest version, with the freshness key: `keep_fresh`."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeAlias

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from graphseal_common.errors import GraphsealError, InputError
from graphseal_common.remote.push_protocol import Published, heartbeat_route
from graphseal_common.store import Store
from graphseal_common.trust.clock import moment
from graphseal_common.trust.heartbeat import sign_heartbeat
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.seal import Sealed
from graphseal_owner.commands.connection import connect
from graphseal_owner.commands.keys import public_bytes
from graphseal_owner.pipeline.lifetimes import parse_lifetime
from graphseal_owner.pipeline.publishing import KeyLike, StoreLike, as_key, as_store, existing
from graphseal_owner.pipeline.report import LOG, Report

BEATS_PER_MAX_AGE = 3  # so that one may be lost, and the next be late
LONGEST_PAUSE = 60  # seconds; clients may ask for fresher answers than the owner requires

Deliver: TypeAlias = Callable[[Sealed, bytes], None]
Destination: TypeAlias = Callable[[], AbstractContextManager[Deliver]]


def keep_fresh(
    dataset: str,
    *,
    key: KeyLike,
    store: StoreLike,
    url: str | Sequence[str] = (),
    once: bool = False,
    every: int | str | None = None,
    stop: threading.Event | None = None,
    ca_file: Path | None = None,
    timeout: float = 60.0,
    report: Report = LOG,
) -> None:
    """Sign heartbeats for the store's current version, until stopped.

    Args:
        dataset, report: As for `build`.
        key: The private freshness key, or its path.
        store: The owner's own. Heartbeats for an outdated copy would help a provider to withhold.
        url: The providers to send them to. With none, they are written to the store.
        once: Send one to each, and return.
        every: The time between two: seconds, or text such as "30s". The default is a third of the
            dataset's greatest age, and at most a minute.
        stop: Set it, from another thread, to make this return.
        ca_file, timeout: As for `push`.

    Raises:
        InputError: The dataset is absent or does not name this key, or an option is wrong.
        GraphsealError: With `once`, a heartbeat was not taken. Otherwise that is a warning.
    """
    interval = None if every is None else parse_lifetime(every, "a pause")
    signer = _Signer(as_store(store), dataset, as_key(key), interval, report)
    _, max_age = signer.newest()
    if interval is not None and interval >= max_age:
        raise InputError(f"--every must be under the dataset's max age, which is {max_age:,}s")
    urls = [url] if isinstance(url, str) else url
    destinations: dict[str, Destination] = {
        each: partial(_provider, each, ca_file, timeout) for each in urls
    } or {signer.store.location: lambda: nullcontext(signer.store.put_heartbeat)}
    stop = stop or threading.Event()
    run = signer.send_once if once else partial(signer.keep_sending, stop=stop)
    failures: list[BaseException] = []

    def serve(name: str) -> None:
        try:
            with destinations[name]() as deliver:
                run(name, deliver)
        except BaseException as error:
            failures.append(error)
            stop.set()

    # A thread for each, so that one slow provider does not leave the others stale.
    threads = [threading.Thread(target=serve, args=[name], daemon=True) for name in destinations]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        stop.set()
    for failure in failures[1:]:
        report.warn(str(failure))
    if failures:
        raise failures[0]


@contextmanager
def _provider(url: str, ca_file: Path | None, timeout: float) -> Iterator[Deliver]:
    with connect(url, None, ca_file, timeout, doing="heartbeat") as provider:

        def deliver(sealed: Sealed, heartbeat: bytes) -> None:
            route = heartbeat_route(sealed.manifest.dataset, sealed.digest)
            provider.call("PUT", route, heartbeat, Published)

        yield deliver


@dataclass(frozen=True)
class _Signer:
    store: Store
    dataset: str
    key: Ed25519PrivateKey
    interval: int | None
    report: Report

    def newest(self) -> tuple[Sealed, int]:
        """The current version, which must name this key, and its greatest age."""
        sealed, mine = existing(self.store, self.dataset), public_bytes(self.key)
        freshness = sealed.manifest.freshness
        if freshness is None or freshness.key != mine.hex():
            raise InputError(
                f"key {fingerprint(mine)} is not the freshness key of dataset {self.dataset!r}; "
                "its owner names one with `graphseal-owner delegate`"
            )
        return sealed, freshness.max_age

    def _send(self, name: str, deliver: Deliver) -> tuple[str, int]:
        """What was done, in words, and the version's greatest age."""
        now = time.time()  # before the store is read, so that the statement is true of this time
        sealed, max_age = self.newest()
        manifest = sealed.manifest
        if now >= manifest.expires:
            raise InputError(
                f"{self.dataset} expired at {moment(manifest.expires)}, which no heartbeat can put "
                "off; its owner must run `graphseal-owner renew`"
            )
        deliver(sealed, sign_heartbeat(sealed, self.key, now))
        return f"{name} has a heartbeat for {self.dataset} version {manifest.version}.", max_age

    def send_once(self, name: str, deliver: Deliver) -> None:
        self.report.note(self._send(name, deliver)[0])

    def keep_sending(self, name: str, deliver: Deliver, stop: threading.Event) -> None:
        """Only a change is reported, since this runs for months."""
        said, max_age = "", self.newest()[1]
        while not stop.is_set():
            started, say = time.monotonic(), self.report.note
            try:
                outcome, max_age = self._send(name, deliver)
            except GraphsealError as error:
                outcome, say = str(error), self.report.warn
            if outcome != said:
                say(said := outcome)
            pause = self.interval or min(max_age / BEATS_PER_MAX_AGE, LONGEST_PAUSE)
            stop.wait(started + pause - time.monotonic())
