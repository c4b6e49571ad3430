"""Keeping a server going: its installation, readiness, revocations and expiry."""
