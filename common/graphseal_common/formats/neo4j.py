"""The headers of Neo4j's bulk import, such as `personId:ID(Person),born:int,:LABEL`."""

import re
from pathlib import Path
from typing import NamedTuple

from graphseal_common.errors import InputError
from graphseal_common.formats.headers import column_names
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.parquet import is_parquet
from graphseal_common.formats.sheets import is_workbook
from graphseal_common.formats.tables import Table, read_table
from graphseal_common.formats.text import read_head

_KEYS = ("ID", "START_ID", "END_ID")
_NUMBER_TYPES = ("INT", "LONG", "FLOAT", "DOUBLE")
_TYPES = (
    "LABEL|TYPE|IGNORE|int|long|float|double|boolean|byte|short|char|string|point|vector|"
    "date|localtime|time|localdatetime|datetime|duration"
)
_FIELD = re.compile(
    rf"(?P<name>[^{{]*?):(?P<type>{'|'.join(_KEYS)}|{_TYPES})(?P<array>\[\])?"
    r"(?:\((?P<space>[^()]*)\))?(?P<options>\{[^{}]*\})?(?:\((?P<late_space>[^()]*)\))?",
    re.IGNORECASE,
)
_KEY_IN_LINE = re.compile(r':(?:ID|START_ID)(?:[({",;|\t]|$)')
_LABEL_OPTION = re.compile(r"""[{,]\s*label\s*:\s*["']?([^,}"']+)""")
_ARRAY_DELIMITER = ";"


class Neo4jHeader(NamedTuple):
    keys: dict[str, int]
    """The column of `ID`, or those of `START_ID` and `END_ID`."""
    spaces: dict[int, str]
    attributes: dict[str, int]
    """`:LABEL` is `label`, `:TYPE` is `type`, and a property goes by its name."""
    arrays: list[int]
    labels: list[int]
    numbers: list[int]
    common_label: str
    """What `:ID{label:Person}` gives to every node."""

    def rewrite(self, columns: list[list[str]]) -> None:
        """Turn `a;b` into `a|b`, and gather each node's labels in a column added at the end."""
        for column in self.arrays + self.labels:
            columns[column] = [cell.replace(_ARRAY_DELIMITER, "|") for cell in columns[column]]
        if self.labels or self.common_label:
            common = [self.common_label] * len(columns[0])
            rows = zip(common, *(columns[column] for column in self.labels), strict=True)
            columns.append(["|".join(filter(None, labels)) for labels in rows])


def open_neo4j_table(path: Path, options: ReadOptions) -> Table | None:
    """Open a text table whose first line is such a header, which settles the delimiter too."""
    path = Path(path)
    if options.header_row not in (None, 1) or is_workbook(path) or is_parquet(path):
        return None
    line = read_head(path, options).partition("\n")[0]
    if not _KEY_IN_LINE.search(line):
        return None
    # In the rows below, semicolons within arrays may outnumber the true delimiter.
    delimiter = options.delimiter or max(",\t;|", key=line.count)
    table = read_table(path, options.model_copy(update={"header_row": 1, "delimiter": delimiter}))
    if not table.sample and "header" in path.name.lower():
        raise InputError(
            f"{path.name}: this is a Neo4j header with no rows; put it at the top of its data file"
        )
    return table


def _is_distinctive(field: re.Match[str] | None) -> bool:
    """A column such as `hgnc:id` does not, by itself, make a table Neo4j's."""
    return field is not None and not (field["name"] and field[0].endswith((":id", ":Id")))


def read_neo4j_header(table: Table) -> Neo4jHeader | None:
    """Interpret a table's header, if it has Neo4j's `:ID`, or its `:START_ID` and `:END_ID`."""
    written = table.header_cells or []
    fields = [_FIELD.fullmatch(cell[:1000]) for cell in written]
    types = [field["type"].upper() if field else "" for field in fields]
    keys = {key: types.index(key) for key in _KEYS if key in types}
    if keys.keys() not in ({"ID"}, {"START_ID", "END_ID"}):
        return None
    if not any(map(_is_distinctive, fields)):
        return None
    if any(types.count(key) > 1 for key in keys):
        raise InputError(
            f"{table.path.name}: Neo4j's ids of several columns are not read; join them"
        )
    labels = [column for column, kind in enumerate(types) if kind == "LABEL"]
    node_id = fields[keys["ID"]] if "ID" in keys else None
    common = _LABEL_OPTION.search(node_id["options"] or "") if node_id else None
    # These come first, so that a property of the same name is the one to become `type_2`.
    names = {len(written): "label"} if labels or common else {}
    names |= {column: "type" for column, kind in enumerate(types) if kind == "TYPE"}
    spaces, arrays = {}, []
    for column, field in enumerate(fields):
        if types[column] not in (*_KEYS, "LABEL", "TYPE", "IGNORE"):
            names[column] = field["name"] if field else written[column]
        if field and field["array"]:
            arrays.append(column)
        if field and (space := (field["space"] or field["late_space"] or "").strip()):
            spaces[column] = space
    attributes = dict(zip(column_names(list(names.values())), names, strict=True))
    numbers = [c for c, kind in enumerate(types) if kind in _NUMBER_TYPES and c not in arrays]
    common_label = common[1].strip() if common else ""
    return Neo4jHeader(keys, spaces, attributes, arrays, labels, numbers, common_label)
