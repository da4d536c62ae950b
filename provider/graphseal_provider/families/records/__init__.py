"""Proves `get` and `leaves`."""
