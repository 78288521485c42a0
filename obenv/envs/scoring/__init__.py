"""The row scorer, which plays the menu, and whole episodes under it."""
