"""Names the view that draws each family's hits."""

from typing import Any

from graphseal_client.present.drawing.families import View
from graphseal_client.present.drawing.families.corgi import CorgiView
from graphseal_client.present.drawing.families.interlace import InterlaceView
from graphseal_client.present.drawing.families.mage import MageView
from graphseal_client.present.drawing.families.records import RecordView
from graphseal_client.present.drawing.families.saga import SagaView
from graphseal_client.present.drawing.families.similar import SimilarView
from graphseal_common.trust.request import Request

VIEWS: dict[str, type[View]] = {
    "corgi": CorgiView,
    "interlace": InterlaceView,
    "mage": MageView,
    "saga": SagaView,
    "similar": SimilarView,
    "substructure": View,
}


def view_of(request: Request[Any], kind: str) -> View:
    return VIEWS.get(request.method, RecordView)(request, kind)
