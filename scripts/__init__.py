"""Builds the bundled data, and checks the wheel."""
