"""Trying a warehouse with other trucks, staff or settings, and choosing among them."""
