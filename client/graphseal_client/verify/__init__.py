"""Decides whether to trust an answer, and remembers the versions that it has trusted."""
