"""The controls for where trips come from."""
