"""From A to B, for each trip of a list."""
