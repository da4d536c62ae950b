"""The provider's end of a push: admission, staging and uploads."""
