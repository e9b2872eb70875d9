"""Declaring options, parsing them, and warning of those that have no effect."""
