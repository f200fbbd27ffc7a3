"""The bundled geography."""
