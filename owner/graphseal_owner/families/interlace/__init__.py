"""Builds the signed indexes of `interlace`."""
