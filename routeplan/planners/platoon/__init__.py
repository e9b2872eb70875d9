"""Truck platoons: the published solvers, and ours."""
