"""Playing agents on cases and seeds, and summing up the results."""
