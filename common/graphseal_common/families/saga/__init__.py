"""What the owner, the provider and the client share of saga. See docs/protocol/saga.md."""
