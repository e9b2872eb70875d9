"""Requests in VROOM's terms, planned by the tour search."""
