"""Shortest paths, and tables of them."""
