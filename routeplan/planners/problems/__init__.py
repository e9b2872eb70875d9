"""Solving a whole problem from a file, such as VROOM's JSON, on the one tour model."""
