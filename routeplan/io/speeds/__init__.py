"""Speeds files, rules in TOML, and the page that shows a calibration."""
