"""A quicker pipeline than Numba's own. It is all that rests on Numba's private parts, and is optional."""
