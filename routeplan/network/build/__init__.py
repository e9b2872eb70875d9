"""From a road source to a graph."""
