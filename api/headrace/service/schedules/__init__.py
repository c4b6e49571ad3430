"""Runs of the scheduling engine, and the process that solves them."""
