"""An independent check of run records."""
