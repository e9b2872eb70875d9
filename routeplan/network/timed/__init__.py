"""Rules of the road that hold only at some times, and drives that depend on the time."""
