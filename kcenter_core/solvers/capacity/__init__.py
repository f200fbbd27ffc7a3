"""Placement when warehouses have capacities and each store has a single warehouse."""
