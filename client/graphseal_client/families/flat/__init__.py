"""Asks for `similar` and `substructure`, and verifies the answer."""
