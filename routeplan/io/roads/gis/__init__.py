"""GIS layers: shapefiles, GeoPackages and the like."""
