"""What a query family is. Each folder here holds what the three apps share of one.

A folder's `definition` loads neither Numba nor RDKit, since every command imports all of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeAlias, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from graphseal_common.errors import InputError
from graphseal_common.graphs.nodelink import NodeLink

Guarantee: TypeAlias = Literal["exact", "replayed", "sound"]


class Options(BaseModel):
    """A family's query options, or build settings. Flags and OpenAPI are made from the fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class Hit(ABC):
    """One item of an answer."""

    __slots__ = ()

    @abstractmethod
    def as_json(self) -> dict[str, Any]:
        """The public fields, as REST and `--json` show them."""

    @abstractmethod
    def summary(self) -> dict[str, str | int | float]:
        """A few flat columns, for a table."""


OptionsT = TypeVar("OptionsT", bound=Options)
HitT_co = TypeVar("HitT_co", bound=Hit, covariant=True)


@dataclass(frozen=True)
class Family(Generic[OptionsT]):
    name: str
    summary: str
    options: type[OptionsT]
    hit_schema: type  # a TypedDict of `Hit.as_json`, for OpenAPI
    check_query: Callable[[NodeLink, OptionsT], object]  # raises InputError, before any I/O
    # Reads a query given as text, for a family whose text is not SMILES.
    read_text: Callable[[str, OptionsT], NodeLink] | None = None


@dataclass(frozen=True)
class Answer(Generic[HitT_co]):
    """What a verifier concludes."""

    hits: Sequence[HitT_co]
    guarantee: Guarantee
    reason: str | None = None  # why there are no hits, where that needs saying
    extras: Mapping[str, Any] = field(default_factory=dict)  # further fields of the result
    ignored: Sequence[str] = ()  # what the query stated and the search did not compare
    complete: bool = False  # the hits are proved to be all the exact matches
    next: str | None = None  # the `after` that gives the next page, if there may be one
    caveats: Sequence[str] = ()  # sentences for the verdict: where the provider still had a say


def parse_options(model: type[OptionsT], values: Mapping[str, object]) -> OptionsT:
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        raise InputError("; ".join(_explain(model, fault) for fault in error.errors())) from None


def _explain(model: type[Options], fault: Mapping[str, Any]) -> str:
    message = str(fault["msg"]).removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        message = f"no such option; choose from {', '.join(model.model_fields)}"
    return f"{fault['loc'][0]}: {message}" if fault["loc"] else message
