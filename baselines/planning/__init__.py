"""The steps that A1 and A2 are made of."""
