"""Joins places to a road network, and finds the drives between them."""
