"""The processes that run the application, and their limits, logs and metrics."""
