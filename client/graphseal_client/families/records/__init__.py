"""Asks for records by id, and for runs of signed leaves, and verifies the answers."""
