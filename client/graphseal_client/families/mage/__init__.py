"""Asks for `mage`, and verifies the answer."""
