"""Parsing one cell's text, as people type it."""
