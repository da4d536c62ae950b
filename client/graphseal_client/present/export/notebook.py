"""Hits as a notebook shows them."""

from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element, tostring

from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.families.table import view_of
from graphseal_client.present.drawing.markup import element, legible
from graphseal_client.present.export import render
from graphseal_client.present.export.rows import Part
from graphseal_client.present.verdicts import findings, verdict

_CARD = "display:inline-block;vertical-align:top;margin:4px;padding:6px;border:1px solid #ccd3db"


@dataclass(frozen=True, repr=False)
class Drawing:
    """Some hits of a result. A notebook shows them; elsewhere, `svg` has the same as one sheet."""

    _part: Part

    @property
    def svg(self) -> str:
        return render([self._part], "svg").decode()

    def _repr_html_(self) -> str:
        result = self._part.result
        view = view_of(result.request, result.kind)
        first, *rest = map(legible, verdict(result))
        keys = [
            element("span", text, style=f"margin-right:1em;border-bottom:3px solid {role.stroke}")
            for role, text in view.legend.items()
        ]
        extent = self._part.extent()
        page = element(
            "div",
            element("p", element("b", first)),
            *(element("p", line) for line in (*map(legible, findings(result)), *rest)),
            element("p", view.explanation),
            element("p", *keys),
            *(_card(view, rank, hit) for rank, hit in self._part.ranked()),
            element("p", extent and f"{extent} Call draw(start, count) for others."),
            class_="tex2jax_ignore mathjax_ignore",  # or text between dollars would be typeset
        )
        return tostring(page, encoding="unicode", method="html")

    def __repr__(self) -> str:
        return f"<Drawing of {len(self._part.ranked())} of {len(self._part.result.hits)} hits>"


def _card(view: View, rank: int, hit: Any) -> Element:
    title = legible(f"{rank}. {view.title(hit)}")
    return element(
        "div",
        element("div", element("b", title)),
        element("div", legible(view.caption(hit))),
        element("img", src=view.draw(hit).data_url(), alt=title, style="max-width:100%"),
        *(element("div", legible(note)) for note in view.notes(hit)),
        style=_CARD,
    )
