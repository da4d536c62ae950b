"""Searches for `corgi`, and proves the answer."""
