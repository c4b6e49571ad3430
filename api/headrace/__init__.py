"""Headrace: offer submission for an Ontario-style electricity market."""

__version__ = "0.1.0"
