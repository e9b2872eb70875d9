"""The least cost: exact methods, and a lower bound."""
