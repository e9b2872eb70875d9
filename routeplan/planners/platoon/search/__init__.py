"""Our own search, which times and reroutes one truck at a time."""
