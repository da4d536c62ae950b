"""Attributes of nodes and edges in the formats that declare their names and types."""

from graphseal_common.formats.decimals import parse_number
from graphseal_common.graphs.nodelink import NodeLink

_NUMBER_TYPES = frozenset({"int", "integer", "long", "short", "byte", "float", "double"})
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
_STRUCTURAL = frozenset({"id", "source", "target", "contains"})


def typed_value(text: str, type_name: str) -> object:
    """Convert a value to its declared type. One that does not fit stays text; NaN is missing."""
    type_name = type_name.lower()
    if type_name == "boolean":
        return _BOOLEANS.get(text.lower(), text)
    if type_name not in _NUMBER_TYPES:
        return text
    if text.lower() in ("", "nan"):
        return None
    # The type rules out a list, and no program that writes these formats groups thousands.
    number = parse_number(text, "," if text.count(",") == 1 and "." not in text else ".")
    if number is None:
        return text
    whole = type_name not in ("float", "double") and text.lstrip("+-").isdecimal()
    return int(text) if whole and len(text) < 100 else number


def is_infinite(text: str) -> bool:
    """JSON has no infinity, so one stays as the text that spells it."""
    return text.lower().lstrip("+-") in ("inf", "infinity")


def set_field(item: NodeLink, name: str, value: object) -> None:
    """Store an attribute without letting it overwrite the graph's own structure."""
    if value is None or value == "":
        return
    if name.lower() in ("label", "groups", "genes"):
        name = name.lower()
    if name in ("groups", "genes") and isinstance(value, str):
        value = [part.strip() for part in value.split("|") if part.strip()]
    if name in _STRUCTURAL and (name in item or name == "contains"):
        if str(value) == item.get(name):
            return
        name = f"data_{name}"
    item[name] = value
