"""Finds the box that a GPML line touches, where it was drawn up to one and never attached."""

from math import hypot, isfinite
from typing import NamedTuple

from graphseal_common.formats.xml_tree import Element

REACH = 10  # pixels, half the height of a usual box: an arrow often stops a little short
MAX_COMPARISONS = 2_000_000  # of ends with boxes; the ends after these are reported as loose


class _Box(NamedTuple):
    x: float  # of its centre
    y: float
    width: float
    height: float

    def distance(self, x: float, y: float) -> float:
        across, down = abs(x - self.x) - self.width / 2, abs(y - self.y) - self.height / 2
        return hypot(max(across, 0), max(down, 0))


class Boxes:
    """The data nodes that have a place on the map, by id."""

    def __init__(self, nodes: dict[str, Element]) -> None:
        self._boxes = {
            identifier: _Box(*numbers)
            for identifier, node in nodes.items()
            for graphics in node.all("Graphics")
            if (numbers := _numbers(graphics, "CenterX", "CenterY", "Width", "Height"))
        }
        self._comparisons = 0

    def touched_by(self, point: Element) -> str:
        """The id of the nearest box within reach, or "". Of two as near, the first in the file."""
        self._comparisons += len(self._boxes)
        place = _numbers(point, "X", "Y")
        if not place or self._comparisons > MAX_COMPARISONS:
            return ""
        distances = {name: box.distance(*place) for name, box in self._boxes.items()}
        within = (name for name, distance in distances.items() if distance <= REACH)
        return min(within, key=distances.__getitem__, default="")


def _numbers(element: Element, *names: str) -> list[float]:
    """The attributes' values, in either schema's spelling; none if any is missing or no number."""
    try:
        numbers = [float(element.get(n) or element.get(n[0].lower() + n[1:])) for n in names]
    except ValueError:
        return []
    return numbers if all(map(isfinite, numbers)) else []
