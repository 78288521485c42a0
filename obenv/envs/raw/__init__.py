"""The raw state: padded tables, and decisions built from single choices."""
