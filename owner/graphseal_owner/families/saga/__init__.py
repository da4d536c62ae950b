"""Builds the signed indexes of `saga`."""
