"""Reading and writing scenarios, instances, run records and order logs."""
