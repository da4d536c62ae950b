"""Growing, counting and scoring patterns, for `corgi`."""
