"""OSRM's services."""
