"""The controls for reading a file of places."""
