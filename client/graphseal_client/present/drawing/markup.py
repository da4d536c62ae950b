"""SVG, GraphML and HTML are built as trees and never as strings, so text cannot become markup."""

import re
from xml.etree.ElementTree import Element, tostring

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def element(tag: str, /, *content: Element | str, **attributes: object) -> Element:
    """An element that holds text or other elements. `font_size` is written `font-size`."""
    node = Element(tag)
    for name, value in attributes.items():
        text = f"{round(value, 2):g}" if isinstance(value, float) else str(value)
        node.set(name.strip("_").replace("_", "-"), _NOT_XML.sub(spelt_out, text))
    node.text = _NOT_XML.sub(spelt_out, "".join(part for part in content if isinstance(part, str)))
    node.extend([part for part in content if not isinstance(part, str)])
    return node


def start_tag(tag: str, /, **attributes: object) -> str:
    """For an element whose content is too large to hold as one tree."""
    return xml_text(element(tag, **attributes)).removesuffix(" />") + ">"


def xml_text(root: Element) -> str:
    # A parser would read a bare carriage return as a line feed.
    return tostring(root, encoding="unicode").replace("\r", "&#13;")


def legible(text: object) -> str:
    r"""One line, in which characters that hide or reorder others are spelt out.

    >>> print(legible("a\u202eb\n"))
    a\u202eb\n
    """
    return _UNSEEN.sub(spelt_out, str(text))


def spelt_out(found: re.Match[str]) -> str:
    return "".join(
        ascii(letter)[1:-1] if not letter.isprintable() else f"\\x{ord(letter):02x}"
        for letter in found[0]
    )
