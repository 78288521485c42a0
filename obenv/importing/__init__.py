"""Turning order logs into instances."""
