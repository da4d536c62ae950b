"""Containment of hierarchical graphs. docs/protocol/interlace.md gives the arguments."""
