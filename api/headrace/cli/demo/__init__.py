"""`headrace demo`, and the day that it plays."""
