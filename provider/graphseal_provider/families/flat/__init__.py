"""Searches for `similar` and `substructure`, and proves the answer."""
