"""Market rules as pure functions. The time is always passed in."""
