"""One sheet of pictures, under what was proved."""

from collections.abc import Sequence
from textwrap import wrap

from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.families.table import view_of
from graphseal_client.present.drawing.figure import (
    FAINT_INK,
    Figure,
    Role,
    flowed,
    framed,
    stacked,
    words,
)
from graphseal_client.present.drawing.markup import legible
from graphseal_client.present.export.rows import Part
from graphseal_client.present.verdicts import findings, verdict
from graphseal_common.errors import LimitError

MOST_HITS = 1000  # about 10 MB, which is as much as a viewer opens with ease
_WIDTH = 1240
_LINE_LETTERS = 150


def write(parts: Sequence[Part]) -> str:
    if (count := sum(len(part.ranked()) for part in parts)) > MOST_HITS:
        raise LimitError(
            f"an SVG sheet holds at most {MOST_HITS:,} hits, and there are {count:,}; "
            "set top, or choose another format"
        )
    return stacked([_section(part) for part in parts], 48).svg() + "\n"


def _section(part: Part) -> Figure:
    view = view_of(part.result.request, part.result.kind)
    first, *rest = verdict(part.result)
    rest = [*findings(part.result), *rest, view.explanation]
    lines = [words(line, 14, bold=True, most=400) for line in _lines(first)]
    lines += [words(line, 12, FAINT_INK, most=400) for text in rest for line in _lines(text)]
    if part.query_name is not None:
        lines.insert(0, words(part.query_name, 16, bold=True, most=120))
    if extent := part.extent():
        lines.append(words(extent, most=120))
    keys = [
        framed(words(text, 11, most=60), role, across=7, down=3)
        for role, text in view.legend.items()
    ]
    cards = [_card(view, rank, hit) for rank, hit in part.ranked()]
    return stacked([stacked(lines, 4), flowed(keys, _WIDTH, 10), flowed(cards, _WIDTH, 12)], 14)


def _lines(text: str) -> list[str]:
    return wrap(legible(text), _LINE_LETTERS)


def _card(view: View, rank: int, hit: object) -> Figure:
    most = 70 if view.wide else 34
    title = words(f"{rank}. {view.title(hit)}", 13, bold=True, most=most)
    caption = words(view.caption(hit), 11, FAINT_INK, most=most + 8)
    notes = [words(note, 11, FAINT_INK, most=most + 8) for note in view.notes(hit)]
    card = stacked([title, caption, view.draw(hit), *notes], 4)
    return framed(card, Role.PLAIN, across=8, down=8)
