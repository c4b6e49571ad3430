"""A trading desk's commands."""
