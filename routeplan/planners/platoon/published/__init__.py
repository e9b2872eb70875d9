"""The published heuristics, and the junction graph that they work on."""
