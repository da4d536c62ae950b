"""The signed layout of a network, and the search that the provider and the client both run."""
