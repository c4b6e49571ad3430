"""From tables to wire structs: offers, the registry, intervals and prices."""
