"""Options, lookups and error handling that the commands share."""
