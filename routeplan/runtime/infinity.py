"""Infinity for whole numbers, in the two widths that arrays have. Costs in money use `math.inf`."""

INFINITY = 2**60
"""A time, a load or a key that sets no limit. Several can be added in 64 bits."""
UNREACHABLE = 2**31 - 1
"""What stands for it in a 32-bit cell of a travel table. It never leaves the package."""
