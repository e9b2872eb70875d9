"""Reading what fleets record: GPS points, trip logs and plans with actual times."""
