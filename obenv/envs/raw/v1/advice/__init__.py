"""What the reference rule would do next in the raw environment."""
