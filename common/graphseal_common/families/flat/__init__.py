"""Matching and filtering flat labelled graphs, for `similar` and `substructure`."""
