"""The Graphseal SDK: graph queries to an untrusted provider, verified with the owner's key."""

from graphseal_client.client import AsyncClient, Client
from graphseal_client.result import Result, verify_file
from graphseal_client.verify.outcome import Description
from graphseal_client.verify.verifier import Limits
from graphseal_common.errors import (
    Check,
    GraphsealError,
    InputError,
    LimitError,
    UnavailableError,
    VerificationError,
)

__all__ = [
    "AsyncClient",
    "Check",
    "Client",
    "Description",
    "GraphsealError",
    "InputError",
    "LimitError",
    "Limits",
    "Result",
    "UnavailableError",
    "VerificationError",
    "verify_file",
]
