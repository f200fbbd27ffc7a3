"""The general assignment program: its model, its rules, and the search that solves it."""
