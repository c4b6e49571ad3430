"""The use cases: load, decide, store, in one transaction."""
