"""Outages, the calls that cover them, and their settlement."""
