"""The way from input files to a published version."""
