"""What only a network of format 1 needs."""

from graphseal_common.graphs.conditions import Order, Value, spelt_number, value_order


def dictionary_order(value: Value) -> Order:
    """Texts ascend by code point, and "INF" is one of them."""
    if isinstance(value, str) and spelt_number(value) is None:
        return 1, 0, value
    return value_order(value)
