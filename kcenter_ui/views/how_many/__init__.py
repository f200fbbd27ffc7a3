"""The How many warehouses page."""
