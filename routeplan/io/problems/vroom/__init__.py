"""VROOM's JSON: its requests, and its answers."""
