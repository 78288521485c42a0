"""A search for cheap plans that knows all orders in advance. docs/mathematics.md describes the method."""
