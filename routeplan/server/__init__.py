"""`routeplan serve`: VROOM's and OSRM's HTTP. Only `app`, `guard` and `running` need the extra."""
