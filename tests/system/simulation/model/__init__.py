"""A second statement of the market rules, in memory. It imports nothing from the product."""
