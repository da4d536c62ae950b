"""What machines say to one another, apart from proofs: errors, pushes and Dask."""
