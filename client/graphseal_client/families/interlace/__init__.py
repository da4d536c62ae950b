"""Asks for `interlace`, and verifies the answer."""
