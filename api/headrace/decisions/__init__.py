"""From a request and a snapshot of the book to a verdict. Like the rules, it does no I/O."""
