"""What one cell says: a heading, an amount, a date, an hour or a product, as people write them."""
