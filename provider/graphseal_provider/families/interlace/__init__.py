"""Searches for `interlace`, and proves the answer."""
