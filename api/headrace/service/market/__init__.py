"""What the whole market shares: the registry, the book, the feed of intervals and the events."""
