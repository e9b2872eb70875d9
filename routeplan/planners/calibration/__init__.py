"""Learning speeds from drives."""
