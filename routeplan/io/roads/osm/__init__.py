"""OpenStreetMap files and their tags."""
