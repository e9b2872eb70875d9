"""The limits of a list and of a vehicle's day."""

MAX_STOPS = 60_000
MAX_IN_A_TABLE = 12_000
"""Of stops with a figure for every pair of them."""
MAX_DAYS = 31
LARGEST_LOAD = 10**8
MAX_BREAKS, MAX_REQUIRED_BREAKS = 4, 20
FAR_SNAP_M = 100
"""A stop further than this from its road gets a warning, and a mark on the map."""
