"""Capacitated p-center, p-median and covering. docs/method-capacities.md gives the method."""
