"""The one XML parser. It fetches nothing, expands no entity and ignores namespaces."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from defusedxml.ElementTree import DefusedXMLParser, ParseError

from graphseal_common.errors import InputError
from graphseal_common.formats.options import ReadOptions
from graphseal_common.formats.text import read_text

MAX_XML_DEPTH = 128

_LATE_DECLARATION = re.compile(r"\A(\s+)(<\?xml[^>]*\?>)")
_ENTITY_IN_VALUE = re.compile(r"""=\s*["'][^"'<]{0,1000}?&(?!(?:amp|lt|gt|quot|apos);)(\w+);""")


class Element:
    """An XML element that knows its line, so that a message can point to it."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.children: list[Element] = []
        self.text = ""

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default).strip()

    def all(self, *tags: str) -> list["Element"]:
        """Return the elements reached by following `tags` down from this one."""
        found = [self]
        for tag in tags:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def descendants(self, tag: str) -> Iterator["Element"]:
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.descendants(tag)


def read_xml(path: Path, options: ReadOptions, root_tag: str) -> Element:
    """Parse a document whose root must be `root_tag`."""
    text = _LATE_DECLARATION.sub(r"\2\1", read_text(path, options))
    builder = _TreeBuilder(path.name)
    try:
        builder.parser.feed(text)
        builder.parser.close()
    except ParseError as error:
        raise InputError(
            f"{path.name}, line {error.position[0]}: not well-formed XML: "
            f"{expat.ErrorString(error.code)}"
        ) from None
    # Under a DTD that it has not read, expat drops an unknown entity from a value unannounced.
    if builder.has_doctype and "&" in text and (entity := _ENTITY_IN_VALUE.search(text)):
        line = text.count("\n", 0, entity.start()) + 1
        raise InputError(f"{path.name}, line {line}: the entity &{entity[1]}; is not expanded")
    root = builder.document.children[0]
    if root.tag != root_tag:
        raise InputError(f"{path.name}: the root element is <{root.tag}>, not <{root_tag}>")
    return root


class _TreeBuilder:
    """The parser's target, which grows the tree."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.document = Element("", {}, 0)
        self.has_doctype = False
        self._open: list[tuple[Element, list[str]]] = [(self.document, [])]
        self.parser = DefusedXMLParser(target=self, forbid_entities=True, forbid_external=True)
        self._expat = self.parser.parser
        self._expat.StartDoctypeDeclHandler = self._check_doctype

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > MAX_XML_DEPTH:
            raise self._refusal(f"elements nest deeper than the limit of {MAX_XML_DEPTH}")
        element = Element(tag.rpartition("}")[2], attributes, self._expat.CurrentLineNumber)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def data(self, text: str) -> None:
        self._open[-1][1].append(text)

    def end(self, tag: str) -> None:
        element, parts = self._open.pop()
        element.text = "".join(parts).strip()

    def _check_doctype(self, name: str, system: str, public: str, has_declarations: int) -> None:
        # Default attribute values multiply just as entities do, so no declaration is let in.
        if has_declarations:
            raise self._refusal("the DOCTYPE declares entities or defaults, which are not expanded")
        self.has_doctype = True

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self.name}, line {self._expat.CurrentLineNumber}: {cause}")
