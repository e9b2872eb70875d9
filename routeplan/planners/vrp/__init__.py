"""The vehicle routing problem that lies behind `deliver`, `check` and `visits`."""
