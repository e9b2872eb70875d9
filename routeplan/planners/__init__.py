"""The planners. Each takes a graph and a list, and returns a plan."""
