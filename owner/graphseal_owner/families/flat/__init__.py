"""Builds the signed indexes of `similar` and `substructure`."""
