"""Finding a file's text encoding, or saying why it cannot be known."""

import codecs
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path

from graphseal_common.errors import InputError
from graphseal_common.formats.archives import Version, version_of
from graphseal_common.formats.files import first_bytes, notify, read_bytes, stored_file
from graphseal_common.formats.unsupported import refuse_binary

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")
_WORD_BYTES = re.compile(rb"[A-Za-z\x80-\xff]+")
_WORDS_TO_JUDGE = 2_000
_SMALL_FILE_BYTES = 1 << 18

_WESTERN_ALPHABETS = tuple(
    frozenset(letters)
    for letters in (
        "àâäæçéèêëîïôöœßùûüÿ",  # French, German and Dutch
        "áéíóúüñ",  # Spanish
        "áâãàçéêíóôõú",  # Portuguese
        "àèéìòù",  # Italian
        "åäöæøé",  # the Nordic languages
    )
)
# Signs that Western text sets beside letters: typographic quotes and dashes, and those of units.
_WESTERN_SIGNS = re.compile(
    "[\xa0\u2018\u2019\u201c\u201d\u2013\u2014…°±µ®™©·\xd7²½]|^[€£¥§«„•¿¡]$|^[«„¿¡]|[»ºª]$|(?<=m)³$"
)
# What the letters of DOS and Mac code pages turn into: capitals and punctuation inside a word.
_MISPLACED = re.compile("[a-z][À-ÖØ-Þ]|[a-z][\u2018\u201c\u201d…™][a-z]")


def find_encoding(path: Path, chosen: str | None) -> str:
    """Trust a byte-order mark, the user, valid UTF-8 and an XML declaration, in that order."""
    head = first_bytes(path, 4096)
    refuse_binary(path, head)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if chosen is not None:
        return "utf-8" if head.startswith(codecs.BOM_UTF8) else _text_codec(path, chosen)
    if b"\0" in head:
        return _unmarked_utf16(path, head)
    if head.startswith(codecs.BOM_UTF8) or _means_utf8(path):
        return "utf-8"
    declared = _XML_DECLARATION.match(head)
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = _text_codec(path, declared[1].decode())
        # Windows programs write their own superset under the standard's name.
        return "cp1252" if encoding == "iso8859-1" else encoding
    return _code_page(path)


def _text_codec(path: Path, name: str) -> str:
    try:
        "a".encode(name)
        codec = codecs.lookup(name).name
    except (LookupError, ValueError):
        codec = None
    if codec is None or codec in {"idna", "punycode", "utf-7"} or "escape" in codec:
        raise InputError(f"{path.name}: unknown encoding {name!r}; name another with --encoding")
    return codec


def _unmarked_utf16(path: Path, head: bytes) -> str:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    line = head.count(b"\n", 0, head.index(0)) + 1
    raise InputError(f"{path.name}, line {line}: a NUL byte, so this is binary data, not text")


def _means_utf8(path: Path) -> bool:
    """Scan a large file once, though finding its format and layout opens it several times."""
    stored = stored_file(path)
    is_large = stored.stat().st_size > _SMALL_FILE_BYTES
    return (_scan_for_utf8 if is_large else _scan_for_utf8.__wrapped__)(path, version_of(stored))


@lru_cache(maxsize=16)
def _scan_for_utf8(path: Path, version: Version) -> bool:
    """Read to the first bad byte, since the first accent may come on the last line.

    Sound accents before that byte show UTF-8 with damage, which decoding will then point to.
    """
    decoder = codecs.getincrementaldecoder("utf-8")()
    accents = False
    try:
        for block in read_bytes(path):
            accents |= not decoder.decode(block).isascii()
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        earlier_lines = error.object[: error.start].rpartition(b"\n")[0]
        return accents or not earlier_lines.isascii()
    return True


def _code_page(path: Path) -> str:
    """Accept Windows-1252 only if every accented word then looks Western, and say so.

    Nothing in a file marks its code page, and statistical detectors are often wrong on data with
    a few accented names, so they only supply the advice.
    """
    words = list(islice(_accented_words(path), _WORDS_TO_JUDGE))
    for line, word in words:
        if not _is_western(word.decode("cp1252", errors="replace")):
            likely = _likely_encoding(b" ".join(word for _, word in words))
            raise InputError(
                f"{path.name}, line {line}: the text is not UTF-8, and {word[:30]!r} leaves its "
                f"code page in doubt; name it with --encoding (perhaps {likely}; "
                "cp1252, cp1250, cp850 and mac_roman are common)"
            )
    line, word = words[0]
    notify(
        f"{path.name}: not UTF-8, so read as Windows-1252, which gives "
        f"{word[:30].decode('cp1252')!r} on line {line}; if that is wrong, pass --encoding"
    )
    return "cp1252"


def _accented_words(path: Path) -> Iterator[tuple[int, bytes]]:
    line = 1
    for block in read_bytes(path):
        if not block.isascii():
            for offset, text in enumerate(block.splitlines()):
                if not text.isascii():
                    words = _WORD_BYTES.findall(text)
                    yield from ((line + offset, word) for word in words if not word.isascii())
        line += block.count(b"\n") or block.count(b"\r")


def _is_western(word: str) -> bool:
    if _MISPLACED.search(word):
        return False
    for part in _WESTERN_SIGNS.split(word):
        accents = [letter for letter in part.lower() if not letter.isascii()]
        if len(accents) > max(2, len(part) // 2) or (len(part) == len(accents) == 2):
            return False
        if not any(alphabet.issuperset(accents) for alphabet in _WESTERN_ALPHABETS):
            return False
    return True


def _likely_encoding(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(sample[:20_000], cp_exclusion=["utf_16_be", "utf_16_le"]).best()
    return best.encoding if best else "cp1252"
