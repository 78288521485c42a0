"""Agents that do not learn, and reference values."""
