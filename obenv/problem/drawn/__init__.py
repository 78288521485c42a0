"""Warehouses drawn at random: a plain one, what can be added to it, and the training distribution."""
