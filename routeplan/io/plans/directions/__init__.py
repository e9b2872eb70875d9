"""Turn-by-turn directions: what a driver sees, when to speak, and in which words."""
