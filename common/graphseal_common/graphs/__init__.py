"""Graphs in memory: node-link dictionaries, flat graphs, pathways and molecules."""
