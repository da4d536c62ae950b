"""saga compares only which nodes are joined, and names whatever else a query's edges state."""

import pytest

from graphseal_common.families.table import make_request


@pytest.mark.parametrize(
    ("directed", "fields", "ignored"),
    [
        (False, {}, ()),
        (True, {}, ("edge directions",)),
        (False, {"label": "activation"}, ("edge labels and directions",)),
        (True, {"weight": 2}, ("edge directions", "the edge field 'weight'")),
    ],
)
def test_what_edges_state_is_reported(directed, fields, ignored):
    nodes, edge = [{"id": "EGFR"}, {"id": "GRB2"}], {"source": "EGFR", "target": "GRB2"}
    query = {"directed": directed, "nodes": nodes, "edges": [edge | fields]}
    assert make_request("pathways", "saga", query, {}).ignored == ignored
