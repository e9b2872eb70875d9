"""The demand bus: ride requests, answered one at a time."""
