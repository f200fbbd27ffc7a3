"""Files in: formats, tables and coordinates."""
