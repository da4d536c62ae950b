"""Cutting the plainest delimited text into columns, with no Python object for each cell."""

import numpy as np

CELL_END = b"\xff"
"""Follows each cell of a packed column. No UTF-8 text holds it."""

_MAX_WIDTH = 16  # each column takes a pass over the whole block
# What needs no second look: no quotes, white space, comment marks or marks within numbers.
_PLAIN = bytes(set(range(ord("!"), ord("~") + 1)) - set(b"\"#%`,'"))
_NEWLINE = ord("\n")


def pack(cells: list[str]) -> bytes:
    """Join a column's cells as UTF-8, each followed by `CELL_END`."""
    text = "\0".join(cells) + "\0"
    if text.count("\0") == len(cells):
        return text.encode().replace(b"\0", CELL_END)
    return b"".join(cell.encode() + CELL_END for cell in cells)  # Parquet's text may hold a NUL.


def pack_plain_rows(text: str, delimiter: str, width: int) -> list[bytes] | None:
    r"""Pack the columns of whole lines, if each has `width` plain, filled cells; else None.

    >>> pack_plain_rows("1,a\n22,b\n", ",", 2)
    [b'1\xff22\xff', b'a\xffb\xff']
    """
    data = text.encode()
    if width > _MAX_WIDTH or not delimiter.isascii():
        return None
    if data.translate(None, _PLAIN + f"{delimiter}\n".encode()):
        return None
    block = np.frombuffer(data, np.uint8).copy()
    ends = np.flatnonzero((block == ord(delimiter)) | (block == _NEWLINE))
    rows = data.count(b"\n")
    if len(ends) != rows * width or (block[ends[width - 1 :: width]] != _NEWLINE).any():
        return None
    lengths = np.diff(ends, prepend=-1)  # of each cell with its ending
    if (lengths == 1).any():
        return None
    block[ends] = ord(CELL_END)
    column_of_byte = np.repeat(np.tile(np.arange(width, dtype=np.uint8), rows), lengths)
    return [block[column_of_byte == column].tobytes() for column in range(width)]
