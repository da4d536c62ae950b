"""Connects to a Dask scheduler, for builds and searches that outgrow one machine."""

from importlib.metadata import version
from typing import Any

from graphseal_common.errors import InputError, UnavailableError

DaskClient = Any
"""A `distributed.Client`."""


def connect(address: str, timeout: float = 10) -> DaskClient:
    """A client of a cluster whose workers run this release of Graphseal. The caller closes it."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; in Graphseal's folder, pip install '.[dask]'"
        ) from None
    if not address.rpartition(":")[2].isdecimal():
        raise InputError(f"{address!r} is not a scheduler's address, such as tcp://HOST:8786")
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (OSError, TimeoutError):
        raise UnavailableError(f"no Dask scheduler answers at {address}") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot use the Dask scheduler at {address}: {error}") from None
    try:
        _check_workers(client, address, timeout)
    except BaseException:
        client.close()
        raise
    return client


def _check_workers(client: DaskClient, address: str, timeout: float) -> None:
    try:
        client.wait_for_workers(1, timeout=timeout)
    except TimeoutError:
        raise UnavailableError(f"the Dask scheduler at {address} has no workers") from None
    # Another release might index the same records differently.
    ours = version("graphseal")
    for worker, theirs in client.run(version, "graphseal", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):  # a lost worker gets no tasks
            raise InputError(f"the Dask worker at {worker} needs Graphseal {ours} installed")
