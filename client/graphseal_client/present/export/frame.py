"""Hits as a pandas frame."""

from typing import Any

from graphseal_client.present.export.rows import Part, provenance_fields


def frame(part: Part) -> Any:
    try:
        import pandas as pd
    except ModuleNotFoundError:
        advice = "to_frame needs pandas: install it, or Graphseal's extra of that name"
        raise ModuleNotFoundError(advice, name="pandas") from None
    rows = list(part.rows())
    table = pd.DataFrame(rows, columns=None if rows else part.bare_columns())
    table.attrs = provenance_fields(part.result)
    return table
