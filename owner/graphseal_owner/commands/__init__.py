"""What each of the owner's verbs does."""
