"""Postcodes, towns and one-line addresses to positions, from the bundled gazetteer."""
