"""One row for each hit. No cell is a formula to a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from graphseal_client.present.export.rows import Part, as_text

# Where lists are separated by semicolons or tabs, a spreadsheet starts new cells inside ours.
_FORMULA = re.compile(
    r"""(?: \A | (?<=[;\t\r\n]) )
        (?= [\x00\x20"\xa0]*+ [-+=@\uff0d\uff0b\uff1d\uff20] )
        (?! \x20*+ [-+] (?:[0-9]++[.,]?[0-9]*+|\.[0-9]++) (?:[eE][-+]?[0-9]++)?
            \x20*+ (?:[;\t\r\n]|\Z) )
    """,
    re.VERBOSE,
)


def write(parts: Sequence[Part]) -> str:
    rows = [row for part in parts for row in part.rows()]
    names: Sequence[Iterable[str]] = rows or [part.bare_columns() for part in parts]
    columns = list(dict.fromkeys(name for row in names for name in row))
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(map(inert, columns))
    writer.writerows([inert(as_text(row.get(name, ""))) for name in columns] for row in rows)
    text = file.getvalue()
    return text if text.isascii() else "\ufeff" + text  # without which Excel assumes a code page


def inert(text: str) -> str:
    """Put an apostrophe before whatever would be run. A signed number is left as it is.

    >>> inert("=1+1"), inert("-1.5")
    ("'=1+1", '-1.5')
    """
    return _FORMULA.sub("'", text).replace("\x00", "\\x00")
