"""Routing problems that come as one file, with no map."""
