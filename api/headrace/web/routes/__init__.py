"""Thin routes, a module for each resource. Each is found by being here."""
