"""The least that plays policies which were stored for the two removed ids. Only the loaders import it."""
