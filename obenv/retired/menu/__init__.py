"""What was `obenv/Warehouse-v0`: a menu of 24 rows, their features, and the policies that score them."""
