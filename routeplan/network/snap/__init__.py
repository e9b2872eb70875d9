"""Putting places on roads."""
