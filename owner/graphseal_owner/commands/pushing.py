"""Sends a dataset's current version to a provider, which needs only the files that it lacks."""

import re
import ssl
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import httpx
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from pydantic import BaseModel, TypeAdapter, ValidationError

from graphseal_common.cli.terminal import plain
from graphseal_common.errors import GraphsealError, InputError, LimitError, UnavailableError
from graphseal_common.remote.problems import Fault, Problem
from graphseal_common.remote.push_protocol import (
    Permit,
    Plan,
    Progress,
    Published,
    begin_route,
    commit_route,
    piece_route,
)
from graphseal_common.store import Store
from graphseal_common.store.folder import file_matches
from graphseal_common.trust.keys import fingerprint
from graphseal_common.trust.manifest import SegmentInfo
from graphseal_common.trust.seal import Sealed
from graphseal_owner.pipeline.publishing import KeyLike, StoreLike, as_key, as_store

PIECE_BYTES = 1 << 20  # the most that a broken connection can waste
ATTEMPTS = 4
FIRST_PAUSE = 0.25
_MAX_REPLY_BYTES = 1 << 20
_COMMIT_PATIENCE = 10  # a provider with a remote store copies every new file there at this step
_LOOPBACK = re.compile(r"localhost|::1|127(\.\d+){3}")

Reply = TypeVar("Reply", bound=BaseModel)


@dataclass(frozen=True)
class Pushed:
    version: int
    files: int  # files of which anything was sent
    bytes: int  # bytes of those files that were sent; the manifest is not counted
    changed: bool  # False if the provider was serving this version already


class _Interrupted(UnavailableError):
    """Beginning again may help."""


def push(
    dataset: str,
    *,
    key: KeyLike,
    store: StoreLike,
    url: str,
    ca_file: Path | None = None,
    timeout: float = 60.0,
    progress: Callable[[int, int], None] | None = None,
) -> Pushed:
    """Make the provider at `url` serve the store's current version of `dataset`.

    A push that was cut short goes on from where it stopped. `progress` is given the bytes sent
    and the bytes to send.
    """
    key, store = as_key(key), as_store(store)
    sealed = _signed_by(key, store, dataset)
    with _connect(url, ca_file, timeout) as http:
        upload = _Upload(_Provider(http, key, timeout), store, sealed, progress)
        for attempt in range(ATTEMPTS - 1):
            try:
                return upload.run()
            except _Interrupted:
                time.sleep(FIRST_PAUSE * 2**attempt)
        return upload.run()


def _signed_by(key: Ed25519PrivateKey, store: Store, dataset: str) -> Sealed:
    sealed = store.current(dataset)
    if sealed is None:
        raise InputError(f"{store.location}: there is no dataset {dataset!r}; build it first")
    public_key = key.public_key().public_bytes_raw()
    if public_key != sealed.signer:
        raise InputError(
            f"dataset {dataset!r} is signed by key {fingerprint(sealed.signer)}, "
            f"but this is key {fingerprint(public_key)}"
        )
    return sealed


def _connect(url: str, ca_file: Path | None, timeout: float) -> httpx.Client:
    try:
        address = httpx.URL(url)
        usable = address.scheme in ("http", "https") and address.host and not address.query
        usable = usable and not address.userinfo and 0 < (address.port or 80) < 1 << 16
    except (httpx.InvalidURL, UnicodeError):
        usable = False
    if not usable:
        raise InputError("--url must be a provider's address, such as http://localhost:8000")
    verify = _tls_context(address, ca_file)
    proxied = not _LOOPBACK.fullmatch(address.host)  # a proxy would reach its own loopback
    try:
        return httpx.Client(base_url=address, verify=verify, timeout=timeout, trust_env=proxied)
    except (ImportError, ValueError, httpx.InvalidURL):  # the cause may quote a password
        raise InputError(
            "cannot use the proxy settings: HTTP_PROXY, HTTPS_PROXY and ALL_PROXY must be "
            "http:// addresses, and NO_PROXY a list of hosts"
        ) from None


def _tls_context(address: httpx.URL, ca_file: Path | None) -> ssl.SSLContext:
    """The system's authorities, as for a query. httpx's own list would lack a company's."""
    if address.scheme == "http" and not ca_file:  # trusts nobody, and so loads nothing
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"{ca_file}: cannot read certificates: {error.strerror}") from None


class _Provider:
    """Signs requests, and reads the replies of a host that it does not trust."""

    def __init__(self, http: httpx.Client, key: Ed25519PrivateKey, timeout: float) -> None:
        self.url = str(http.base_url).rstrip("/")
        self._http = http
        self._key = key
        self._timeout = timeout

    def call(
        self, method: str, route: str, body: bytes, reply: type[Reply], patience: int = 1
    ) -> Reply:
        headers = {
            "authorization": Permit.sign(self._key, method, route, body, int(time.time())).header(),
            "content-type": "application/octet-stream",
            "accept-encoding": "identity",
        }
        timeout = self._timeout * patience
        try:
            with self._http.stream(
                method, route, content=body, headers=headers, timeout=timeout
            ) as response:
                data = self._read(response, time.monotonic() + timeout)
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            cause = str(error) or type(error).__name__
            raise _Interrupted(f"{self.url} did not answer: {cause}") from None
        if response.status_code != httpx.codes.OK:
            raise self._refusal(response.status_code, data)
        try:
            return reply.model_validate_json(data)
        except ValidationError:
            raise self.not_understood() from None

    def not_understood(self) -> UnavailableError:
        return UnavailableError(f"{self.url} does not answer as a Graphseal provider should")

    def _read(self, response: httpx.Response, deadline: float) -> bytes:
        data = bytearray()
        for chunk in response.iter_raw():
            data += chunk
            if len(data) > _MAX_REPLY_BYTES or time.monotonic() > deadline:
                raise self.not_understood()
        return bytes(data)

    def _refusal(self, status: int, data: bytes) -> GraphsealError:
        try:
            problem = TypeAdapter(Problem).validate_json(data)
            kind, detail = problem["type"], plain(problem["detail"][:500])
        except ValidationError:  # perhaps a proxy's own page
            kind, detail = "", f"HTTP status {status}"
        message = f"{self.url} refused the push: {detail}"
        if kind == Fault.OUT_OF_STEP.type or status in (408, 429, 502, 503, 504):
            return _Interrupted(message)
        if status in (Fault.TOO_LARGE.status, Fault.DISK_FULL.status):
            return LimitError(message)
        return InputError(message) if kind and status < 500 else UnavailableError(message)


class _Upload:
    """One version on its way to one provider. The counts add up over attempts."""

    def __init__(
        self,
        provider: _Provider,
        store: Store,
        sealed: Sealed,
        progress: Callable[[int, int], None] | None,
    ) -> None:
        self._provider = provider
        self._store = store
        self._sealed = sealed
        self._dataset = sealed.manifest.dataset
        self._progress = progress or (lambda done, total: None)
        self._files: set[str] = set()
        self._bytes = 0

    def run(self) -> Pushed:
        missing = self._begin()
        total = self._bytes + sum(info.file_bytes - offset for info, offset in missing)
        self._progress(self._bytes, total)
        for info, offset in missing:
            self._send_file(info, offset, total)
        route = commit_route(self._dataset, self._sealed.digest)
        published = self._provider.call("POST", route, b"", Published, _COMMIT_PATIENCE)
        version = self._sealed.manifest.version
        if published.version != version:
            raise self._provider.not_understood()
        return Pushed(version, len(self._files), self._bytes, published.changed)

    def _begin(self) -> list[tuple[SegmentInfo, int]]:
        plan = self._provider.call("POST", begin_route(self._dataset), self._sealed.data, Plan)
        # The provider chooses among this version's files, and can ask for no other.
        parts = {info.file: info for info in self._sealed.manifest.parts}
        offsets = {each.file: each.received for each in plan.missing}
        if not all(file in parts and offsets[file] < parts[file].file_bytes for file in offsets):
            raise self._provider.not_understood()
        return [(parts[file], offset) for file, offset in offsets.items()]

    def _send_file(self, info: SegmentInfo, start: int, total: int) -> None:
        path = self._store.segment_path(self._dataset, info)
        if not file_matches(path, info):
            raise InputError(f"{path}: this file of {self._dataset!r} is missing or damaged")
        with path.open("rb") as file:
            file.seek(start)
            for offset in range(start, info.file_bytes, PIECE_BYTES):
                piece = file.read(PIECE_BYTES)
                route = piece_route(self._dataset, self._sealed.digest, info.file, offset)
                self._provider.call("PUT", route, piece, Progress)
                self._files.add(info.file)
                self._bytes += len(piece)
                self._progress(self._bytes, total)
