"""Searches for `mage`, and proves the answer."""
