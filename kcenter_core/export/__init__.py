"""Plans as files for other tools and other people: GeoJSON, CSV and Excel."""
