"""interlace against its targets: `python -m benchmarks interlace [--quick]`."""
