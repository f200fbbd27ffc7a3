"""Placement algorithms: one per file, listed in `registry`."""
