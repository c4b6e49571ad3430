"""The market's own protocol, SOAP 1.1, as a translation onto the use cases that the REST routes call."""
