"""Reading an earlier plan: its routes, and how the day has gone since."""
