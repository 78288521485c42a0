"""What the reference rule would do next in a raw environment."""
