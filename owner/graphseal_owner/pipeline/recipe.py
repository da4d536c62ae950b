"""What decides a segment's bytes, apart from its records: the kind and the build settings."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from graphseal_common.errors import InputError
from graphseal_common.families import Options, parse_options
from graphseal_common.families.table import load_family
from graphseal_common.trust.manifest import NEWEST_FORMAT, Manifest
from graphseal_owner.families.flat.columns import kept_columns
from graphseal_owner.families.table import INDEXES
from graphseal_owner.kinds import Whole
from graphseal_owner.kinds.table import KINDS, load_kind


@dataclass(frozen=True)
class Recipe:
    format: int
    kind: str
    settings: Options  # the kind's own
    indexes: Mapping[str, Options]  # by query family

    @property
    def queries(self) -> tuple[str, ...]:
        """The query families that the dataset answers."""
        kind = load_kind(self.kind)
        return (kind.family,) if isinstance(kind, Whole) else tuple(self.indexes)

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings to sign. A path means nothing on another machine, so it is left out."""
        return {
            name: value
            for model in (self.settings, *self.indexes.values())
            for name, value in model
            if value is not None and not _takes_paths(type(model), name)
        }


def settings_models() -> list[type[Options]]:
    """The settings of every kind and every index."""
    return [kind.settings for kind in KINDS.values()] + [each.settings for each in INDEXES.values()]


def choose_recipe(kind: str, given: Mapping[str, object]) -> Recipe:
    """The recipe for a new build. A setting that would have no effect is an error."""
    own = _pick(load_kind(kind).settings, given)
    indexes, meant = {}, set(type(own).model_fields)
    for name, index in INDEXES.items():
        chosen = _pick(index.settings, given)
        if index.applies(kind, chosen):
            indexes[name] = chosen
        # A setting may be the one that switches its index off.
        if name in indexes or index.applies(kind, index.settings()):
            meant.update(index.settings.model_fields)
    known = {name for model in settings_models() for name in model.model_fields}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"{_flag(name)} is not a build setting")
        if name not in meant and value is not False:
            others = ", ".join(map(_flag, sorted(meant))) or "none"
            raise InputError(
                f"{_flag(name)} does not apply to this build of kind {kind}; "
                f"the settings that do: {others}"
            )
    return Recipe(NEWEST_FORMAT, kind, own, indexes)


def signed_recipe(manifest: Manifest) -> Recipe:
    """The recipe that a dataset was built with, which each later segment must follow."""
    own = _pick(load_kind(manifest.kind).settings, manifest.parameters)
    # `load_family` refuses a family of a newer release, whose index a new segment would lack.
    names = [load_family(name).name for name in manifest.queries]
    settings = manifest.parameters | kept_columns(manifest)
    indexes = {name: _pick(INDEXES[name].settings, settings) for name in names if name in INDEXES}
    return Recipe(manifest.format, manifest.kind, own, indexes)


def _pick(model: type[Options], settings: Mapping[str, object]) -> Options:
    """The model's own settings. A path may be text, and one value may stand for a list of it."""
    values = {name: value for name, value in settings.items() if name in model.model_fields}
    for name, value in values.items():
        given = list(value) if isinstance(value, list | tuple) else [value]
        if _takes_paths(model, name):
            given = [Path(each) if isinstance(each, str | os.PathLike) else each for each in given]
        if value is not None and _types(model, name) & {list[Path], list[str]}:
            values[name] = given
        elif not isinstance(value, list | tuple):
            values[name] = given[0]
    return parse_options(model, values)


def _takes_paths(model: type[Options], name: str) -> bool:
    return bool(_types(model, name) & {Path, list[Path]})


def _types(model: type[Options], name: str) -> set[object]:
    annotation = model.model_fields[name].annotation
    return {annotation, *get_args(annotation)}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
