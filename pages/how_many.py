"""Place the warehouses, and see them on the map."""
