"""Road networks: the only code that knows OSMnx, osmium and Overpass."""
