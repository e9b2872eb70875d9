"""The road graph as arrays, and travel on it."""
