"""The dispatcher's side of the menu: a safe plan at each cutoff, and changes to it."""
