"""The bundled main roads of the world, with estimated links where the map has holes."""
