"""What is asked of an Overpass server, and the process that asks."""
