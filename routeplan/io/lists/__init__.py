"""Lists of stops and trips, as people keep them."""
