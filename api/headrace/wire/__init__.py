"""Request and response bodies, shared by the server and the client."""
