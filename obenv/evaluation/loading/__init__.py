"""Agents by name, from files and from saved models."""
