"""The tour search that `deliver` and `visits` share."""
