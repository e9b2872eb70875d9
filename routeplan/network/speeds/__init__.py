"""Travel times by the clock: what has been learned or stated, and how it applies to a graph."""
