"""When a route does what: by the forward step, and in constant time for a quick price."""
