"""Builds the signed indexes of `corgi`."""
