"""Each folder here has its family's SDK method, in `ask`, and checks 5 and 6, in `verify`."""
