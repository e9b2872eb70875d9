"""From addresses to locations."""
