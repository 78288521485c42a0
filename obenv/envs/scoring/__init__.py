"""What the two menu environments share: the shape of an observation, the row scorer, and playing with it."""
