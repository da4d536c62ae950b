"""Refuses a proof about a column that the owner did not index."""

from graphseal_common.errors import Check, require
from graphseal_common.families.flat.columns import column_fault
from graphseal_common.families.flat.columns_where import Where
from graphseal_common.trust.manifest import Manifest


def require_columns(manifest: Manifest, where: Where | None) -> None:
    """Check 2. Without it, a column that is not indexed would pass for one with no values."""
    fault = column_fault(manifest, where)
    require(fault is None, Check.SIGNATURE, f"the owner did not index for this where: {fault}")
