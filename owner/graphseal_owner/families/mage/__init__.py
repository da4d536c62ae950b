"""Builds the signed indexes of `mage`."""
