"""A contraction hierarchy over states, for large travel tables."""
