"""`obenv/Warehouse-v1`: a menu whose first row is safe in any warehouse. docs/menu.md describes it."""
