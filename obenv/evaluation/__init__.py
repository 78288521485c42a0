"""Playing, checking, comparing and showing episodes."""
