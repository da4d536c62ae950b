"""Rectangles of SVG, and ways to put them together."""

import unicodedata
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from xml.etree.ElementTree import Element

from graphseal_client.present.drawing.markup import element, legible, xml_text

INK = "#1d2733"
FAINT_INK = "#5a6675"
LINE_HEIGHT = 1.3
_LETTER_WIDTH = (
    0.6  # of the font's size; the viewer chooses the font, so this errs on the wide side
)
_MARGIN = 8


class Role(Enum):
    """The part that a node or edge plays in a match. Its dashes tell it without the colour."""

    PLAIN = "#ffffff", "#98a3b0", "none"
    MATCH = "#c4ecdf", "#0b7a62", "none"
    INEXACT = "#fdebc0", "#a86a00", "7 3"
    GAP = "#fde6e2", "#b8402c", "2 3"
    BRIDGE = "#e8e4fb", "#5b4bc4", "2 3"

    def __init__(self, fill: str, stroke: str, dashes: str) -> None:
        self.fill = fill
        self.stroke = stroke
        self.dashes = dashes


@dataclass(frozen=True)
class Figure:
    width: float
    height: float
    parts: Sequence[Element]

    def at(self, left: float, top: float) -> Element:
        return element("g", *self.parts, transform=f"translate({left:.1f} {top:.1f})")

    def svg(self) -> str:
        width, height = round(self.width + 2 * _MARGIN), round(self.height + 2 * _MARGIN)
        root = element(
            "svg",
            element("rect", width=width, height=height, fill="#ffffff"),
            self.at(_MARGIN, _MARGIN),
            xmlns="http://www.w3.org/2000/svg",
            width=width,
            height=height,
            viewBox=f"0 0 {width} {height}",
            font_family="Helvetica, Arial, sans-serif",
        )
        return xml_text(root)

    def data_url(self) -> str:
        """For an `img`, in which a browser runs no script and fetches nothing."""
        return "data:image/svg+xml;base64," + b64encode(self.svg().encode()).decode()


def words(
    text: object, size: float = 12, colour: str = INK, *, bold: bool = False, most: int = 30
) -> Figure:
    """One line. Past `most` letters it ends in an ellipsis, and its tooltip has the whole."""
    whole = legible(text)
    shown = whole if len(whole) <= most else whole[: most - 1] + "…"
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in shown)
    capitals = sum(map(str.isupper, shown))
    width = (len(shown) + 0.7 * wide + 0.15 * capitals) * size * _LETTER_WIDTH
    tooltip = [] if shown == whole else [element("title", whole)]
    line = element(
        "text",
        shown,
        *tooltip,
        x=width / 2,
        y=size,
        font_size=size,
        font_weight="bold" if bold else "normal",
        text_anchor="middle",
        fill=colour,
    )
    return Figure(width, size * LINE_HEIGHT, [line])


def framed(
    inside: Figure, role: Role, *, across: float, down: float, hollow: bool = False
) -> Figure:
    """A rounded box, `across` and `down` larger than what it holds on each side."""
    width, height = inside.width + 2 * across, inside.height + 2 * down
    box = element(
        "rect",
        width=width,
        height=height,
        rx=7,
        fill=role.fill,
        fill_opacity=0.25 if hollow else 1,
        stroke=role.stroke,
        stroke_width=1 if role is Role.PLAIN else 1.6,
        stroke_dasharray=role.dashes,
    )
    return Figure(width, height, [box, inside.at(across, down)])


def beside(figures: Sequence[Figure], gap: float = 36) -> Figure:
    parts, left = [], 0.0
    for figure in figures:
        parts.append(figure.at(left, 0))
        left += figure.width + gap
    return Figure(max(0, left - gap), max((each.height for each in figures), default=0), parts)


def stacked(figures: Sequence[Figure], gap: float = 0) -> Figure:
    """One above another, centred."""
    width = max((figure.width for figure in figures), default=0)
    parts, top = [], 0.0
    for figure in figures:
        parts.append(figure.at((width - figure.width) / 2, top))
        top += figure.height + gap
    return Figure(width, max(0, top - gap), parts)


def flowed(figures: Sequence[Figure], width: float, gap: float) -> Figure:
    """In rows of at most `width`, as words fill a paragraph."""
    rows: list[list[Figure]] = []
    used = width
    for figure in figures:
        if not rows or used + figure.width > width:
            rows.append([])
            used = 0
        rows[-1].append(figure)
        used += figure.width + gap
    return stacked([beside(row, gap) for row in rows], gap)


def headed(heading: str, figure: Figure) -> Figure:
    return stacked([words(heading, 12, FAINT_INK, bold=True), figure], 10)
