"""Sharing visits fairly, and choosing the number of routes (after Kato)."""
