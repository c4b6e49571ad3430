"""PostgreSQL: one module for each resource, with its SQL in db/queries."""
