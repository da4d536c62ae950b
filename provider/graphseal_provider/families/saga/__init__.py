"""Searches for `saga`, and proves the answer."""
