"""How a provider is set up. Everything here can be sent to a worker process."""

import os
import re
from dataclasses import dataclass, field
from ipaddress import ip_network
from pathlib import Path

from pydantic import Field

from graphseal_common.errors import InputError
from graphseal_common.families import Options
from graphseal_common.store import Store
from graphseal_common.trust.budget import PROVIDER_STEPS
from graphseal_common.trust.proof import MAX_PROOF_BYTES

_TOKEN = re.compile(r"[!-~]+")
_PATH_PART = re.compile(r"(?!\.+$)[A-Za-z0-9._~-]+")


class Limits(Options):
    """What one worker process will spend. Each field is a flag of `serve`."""

    max_steps: int = Field(
        PROVIDER_STEPS,
        ge=1,
        le=1 << 60,
        description="Work for one query; a step is about 10 ns of one core.",
    )
    max_proof_bytes: int = Field(
        MAX_PROOF_BYTES, ge=1, description="Size of one proof, before compression."
    )
    max_json_bytes: int = Field(256 << 20, ge=1, description="Size of one JSON answer's hits.")
    max_body_bytes: int = Field(2 << 20, ge=1, description="Size of one query's body.")
    max_concurrency: int | None = Field(
        None,
        ge=1,
        le=1024,
        description="Queries that a worker runs at once.  [default: its cores, and at least 4]",
    )
    max_queue: int = Field(
        128, ge=0, description="Queries that may wait in a worker; the next one gets 429."
    )
    body_timeout: float = Field(60, gt=0, description="Seconds for a request's body to arrive.")
    header_timeout: float = Field(
        10, gt=0, description="Seconds for a request's headers to arrive."
    )
    max_connections: int = Field(
        1024, ge=1, description="Open connections to a worker; fewer if it may open few files."
    )

    @property
    def threads(self) -> int:
        return self.max_concurrency or max(4, os.cpu_count() or 1)


DEFAULT_LIMITS = Limits.model_validate({})


@dataclass(frozen=True)
class Settings:
    """What the service does."""

    store: Store
    limits: Limits = DEFAULT_LIMITS
    owners: frozenset[bytes] = frozenset()  # with none, pushing is off
    tokens: tuple[str, ...] = field(default=(), repr=False)  # with none, anyone may read
    scheduler: str | None = None
    warm_up: bool = True
    prefix: str = ""  # the path under which a proxy mounts the provider


@dataclass(frozen=True)
class Hosting:
    """Where and how it runs."""

    host: str = "127.0.0.1"
    port: int = 8000
    workers: int = 1
    tls_cert: Path | None = None
    tls_key: Path | None = None
    shutdown_timeout: int = 20
    log_level: str = "info"
    trusted_proxies: tuple[str, ...] = ()  # networks whose X-Forwarded-For is believed


def checked_prefix(text: str) -> str:
    """With a first slash and no last one, or empty."""
    parts = [part for part in text.split("/") if part]
    if not all(_PATH_PART.fullmatch(part) for part in parts):
        raise InputError(f"--prefix: {text!r} is not a plain path, such as /graphseal")
    return "".join(f"/{part}" for part in parts)


def checked_network(text: str) -> str:
    try:
        return str(ip_network(text.strip(), strict=False))
    except ValueError:
        raise InputError(
            f"--trusted-proxy: {text!r} is not an IP address or a network, such as 10.0.0.0/8"
        ) from None


def read_tokens(path: Path) -> tuple[str, ...]:
    """One token a line. Blank lines and lines that start with # are skipped."""
    data = path.read_bytes()
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    lines = [line.strip() for line in data.decode(encoding, errors="replace").splitlines()]
    tokens = {number: line for number, line in enumerate(lines, 1) if line and line[0] != "#"}
    for number, token in tokens.items():
        if not _TOKEN.fullmatch(token):
            raise InputError(f"{path}, line {number}: a token is printable ASCII with no spaces")
    if not tokens:
        raise InputError(f"{path}: there is no token in this file")
    return tuple(tokens.values())
