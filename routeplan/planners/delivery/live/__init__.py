"""A plan that is kept, changed and planned again. `deliver` and `check` are built on it."""
