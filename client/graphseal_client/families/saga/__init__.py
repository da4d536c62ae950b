"""Asks for `saga`, and verifies the answer."""
