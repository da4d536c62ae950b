"""Asks for `corgi`, and verifies the answer."""
