"""The present state as text or as a picture."""
