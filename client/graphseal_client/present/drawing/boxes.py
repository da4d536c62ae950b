"""Draws a sketch as labelled boxes joined by lines. A nested graph is drawn inside its box."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import sqrt
from textwrap import wrap
from xml.etree.ElementTree import Element

import networkx as nx
import numpy as np

from graphseal_client.present.drawing.figure import (
    FAINT_INK,
    Figure,
    Role,
    flowed,
    framed,
    stacked,
    words,
)
from graphseal_client.present.drawing.layout import Floats, place
from graphseal_client.present.drawing.markup import element, legible
from graphseal_client.present.drawing.sketch import USUAL_NODES, Edge, Node, Sketch, excerpt

_LANE = 15  # between parallel edges
_LOOP = 16
_LINE_LETTERS = 30


def draw_sketch(sketch: Sketch, *, upright: bool = False, usual: int = USUAL_NODES) -> Figure:
    """A graph that is too large to draw whole says, in the picture, how much of it is shown."""
    part = excerpt(sketch, usual)
    figure = _level(part, upright)
    if part.size == sketch.size:
        return figure
    (nodes, edges), (all_nodes, all_edges) = part.size, sketch.size
    note = f"Drawn: {nodes:,} of {all_nodes:,} nodes, {edges:,} of {all_edges:,} edges"
    return stacked([figure, words(note, 11, FAINT_INK, most=80)], 10)


def _level(sketch: Sketch, upright: bool) -> Figure:
    boxes = {name: _box(node, upright) for name, node in sketch.nodes.items()}
    graph = nx.Graph((edge.source, edge.target) for edge in sketch.edges)
    graph.add_nodes_from(boxes)
    pieces = []
    for names in sorted(nx.connected_components(graph), key=len, reverse=True):
        own = {name: box for name, box in boxes.items() if name in names}
        edges = [edge for edge in sketch.edges if edge.source in names]
        pieces.append(_piece(own, edges, sketch.directed, upright))
    area = sum((piece.width + 16) * (piece.height + 16) for piece in pieces)
    widest = max((piece.width for piece in pieces), default=0)
    return flowed(pieces, max(widest, sqrt(area) * (1 if upright else 1.6)), 16)


def _box(node: Node, upright: bool) -> Figure:
    lines = [words(line, bold=node.role is not Role.PLAIN) for line in _label_lines(node.label)]
    lines += [words(note, 10, FAINT_INK) for note in node.notes]
    if node.inside is None:
        return framed(stacked(lines), node.role, across=7, down=4)
    # Turning each level against the last keeps the whole near to a square.
    content = stacked([stacked(lines), _level(node.inside, not upright)], 7)
    return framed(content, node.role, across=10, down=8, hollow=True)


def _label_lines(label: str) -> list[str]:
    """A long name, such as an ontology's term, takes a few lines before `words` cuts it."""
    if len(label) <= _LINE_LETTERS:
        return [label]
    lines = wrap(legible(label), _LINE_LETTERS) or [""]
    return [*lines[:2], " ".join(lines[2:])] if len(lines) > 2 else lines


def _piece(boxes: dict[str, Figure], edges: list[Edge], directed: bool, upright: bool) -> Figure:
    number = {name: index for index, name in enumerate(boxes)}
    sizes = np.array([(box.width, box.height) for box in boxes.values()])
    bundles: defaultdict[tuple[int, int], list[Edge]] = defaultdict(list)
    for edge in edges:
        one, other = sorted((number[edge.source], number[edge.target]))
        bundles[one, other].append(edge)
    widest = max((_label(edge.label).width for edge in edges), default=0)
    # Labelled edges that close cycles cross or run close together, and need more room.
    spread = 1.4 if widest and len(bundles) > len(boxes) else 1
    gaps = (spread * (28 + widest), spread**2 * 54 if widest else 24)
    centres = place(sizes, list(bundles), gaps, upright=upright)
    margin = _LOOP + 12 if any(one == other for one, other in bundles) else 0
    centres += (0, margin)
    lines: list[Element] = []
    labels: list[Element] = []
    for ends, bundle in bundles.items():
        routes = _routes(centres[list(ends)], sizes[list(ends)], len(bundle))
        for edge, route in zip(bundle, routes, strict=True):
            lines += _line(edge, route if number[edge.source] == ends[0] else route[::-1], directed)
            labels += _placed_label(edge.label, route)
    corners = centres - sizes / 2
    placed = [box.at(*corner) for box, corner in zip(boxes.values(), corners, strict=True)]
    width, height = (corners + sizes).max(axis=0)
    return Figure(float(width), float(height), [*lines, *labels, *placed])


def _routes(centres: Floats, sizes: Floats, count: int) -> Iterator[Floats]:
    """For each of `count` edges between two boxes: its start, control point and end."""
    along = centres[1] - centres[0]
    length = np.linalg.norm(along)
    for lane in range(count):
        if length == 0:
            top = centres[0] - (0, sizes[0, 1] / 2)
            yield top + np.array([(-8 - 2 * lane, 0), (0, -2 * _LOOP), (8 + 2 * lane, 0)])
            continue
        aside = np.array([-along[1], along[0]]) / length * _LANE * (2 * lane - count + 1)
        ends = [_rim(centres[0], sizes[0], along), _rim(centres[1], sizes[1], -along)]
        yield np.array([ends[0], (ends[0] + ends[1]) / 2 + aside, ends[1]])


def _rim(centre: Floats, size: Floats, direction: Floats) -> Floats:
    return np.asarray(centre + direction / (2 * np.abs(direction) / size).max())


def _line(edge: Edge, route: Floats, directed: bool) -> list[Element]:
    start, control, end = (_point(point) for point in route)
    line = element(
        "path",
        d=f"M{start} Q{control} {end}",
        fill="none",
        stroke=edge.role.stroke,
        stroke_width=1 if edge.role is Role.PLAIN else 2.4,
        stroke_dasharray=edge.role.dashes,
    )
    return [line, _arrow(route, edge.role)] if directed else [line]


def _arrow(route: Floats, role: Role) -> Element:
    back = route[1] - route[2]
    back *= 9 / max(float(np.linalg.norm(back)), 1e-9)
    side = np.array([-back[1], back[0]]) * 0.45
    corners = (route[2], route[2] + back + side, route[2] + back - side)
    return element("polygon", points=" ".join(map(_point, corners)), fill=role.stroke)


def _label(text: str) -> Figure:
    return words(text, 10, FAINT_INK, most=24)


def _placed_label(text: str, route: Floats) -> Sequence[Element]:
    if not text:
        return []
    label = _label(text)
    backing = element("rect", width=label.width, height=label.height, rx=4, fill="#ffffffe6")
    x, y = (route[0] + 2 * route[1] + route[2]) / 4
    backed = Figure(label.width, label.height, [backing, *label.parts])
    return [backed.at(x - label.width / 2, y - label.height / 2)]


def _point(point: Floats) -> str:
    return f"{point[0]:.1f},{point[1]:.1f}"
