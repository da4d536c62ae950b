"""Typed nodes. Each type has its own ids: user 1 is "user:1", and so is not "movie:1"."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.delimited import name_key
from graphseal_common.formats.edge_tables import EdgeTable, NodeTable
from graphseal_common.formats.files import stem

_TYPE = re.compile(r"[^\W\d][\w-]*")
_ID_ENDING = re.compile(r"(?:id|key|number|no)$")
# Columns that start so name an end of an edge, and not a sort of thing.
_ROLES = ("source", "target", "from", "to", "src", "dst", "dest", "start", "end", "origin")
_ROLES_IN_PAIRS = ("parent", "child", "sender", "receiver", "follower", "followee")


class EndTypes(NamedTuple):
    source: str | None
    target: str | None


class NodeFile(NamedTuple):
    path: Path
    type: str | None


def end_types(
    files: Sequence[Path], sources: Sequence[str] | None, targets: Sequence[str] | None
) -> list[EndTypes]:
    """The types that the flags give to the ends of each edge file."""

    def for_each_file(types: Sequence[str] | None, flag: str) -> Sequence[str | None]:
        if not types:
            return [None] * len(files)
        for name in types:
            if not _TYPE.fullmatch(name):
                raise InputError(f"{flag} {name!r}: a type is one word, such as user")
        if len(types) not in (1, len(files)):
            raise InputError(
                f"{flag} is given {len(types)} times; give it once, or once for each file of "
                f"edges ({', '.join(file.name for file in files)})"
            )
        return list(types) * (len(files) // len(types))

    flags = for_each_file(sources, "--source-type"), for_each_file(targets, "--target-type")
    return list(map(EndTypes, *flags))


def node_file(given: Path) -> NodeFile:
    """Split TYPE=FILE, unless a file has that very name."""
    name, equals, path = str(given).partition("=")
    if equals and _TYPE.fullmatch(name) and not given.exists():
        return NodeFile(Path(path), name)
    return NodeFile(given, None)


def column_named_for(type_name: str | None, header: Sequence[str]) -> str | None:
    """The one column such as `userId`, for the type user."""
    named = [name for name in header if type_name and _thing(name) == name_key(type_name)]
    return named[0] if len(named) == 1 else None


def type_of_table(nodes: NodeTable, edges: Sequence[tuple[EdgeTable, EndTypes]]) -> str | None:
    """The type of a node table that states none, by the names of its id column and its file."""
    ends = [
        (table.table.header[column], name)
        for table, types in edges
        for column, name in zip((table.source, table.target), types, strict=True)
    ]
    types = {name for _, name in ends}
    if len(types) <= 1:
        return next(iter(types), None)
    column, file = nodes.table.header[nodes.id], name_key(stem(nodes.table.path))
    for fitting in (
        {name for title, name in ends if name_key(title) == name_key(column)},
        {name for name in types if name and _thing(column) == name_key(name)},
        {name for name in types if name and file in (name_key(name), name_key(name) + "s")},
    ):
        if len(fitting) == 1:
            return fitting.pop()
    if None in types:
        return None
    raise InputError(
        f"{nodes.table.path.name}: nothing shows which type of node it lists; pass --nodes "
        f"TYPE={nodes.table.path.name}, with one of {', '.join(sorted(filter(None, types)))}"
    )


def suggested_types(table: EdgeTable) -> EndTypes | None:
    """The two sorts of thing that columns such as `userId` and `movieId` seem to hold."""
    titles = table.table.header[table.source], table.table.header[table.target]
    things = [_thing(title) for title in titles]
    roles = (*_ROLES, *_ROLES_IN_PAIRS)
    if not all(things) or any(thing.removesuffix("node") in roles for thing in things):
        return None
    one, other = sorted(things, key=len)
    # gene1 and gene2, airport and nextairport, fromuser and touser name one sort of thing.
    alike = one in other or (one[:-1] == other[:-1] and len(one) > 1) or one[-4:] == other[-4:]
    return None if alike else EndTypes(*things)


def _thing(column: str) -> str:
    return _ID_ENDING.sub("", name_key(column))
