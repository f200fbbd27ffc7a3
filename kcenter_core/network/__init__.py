"""A problem resolved once into sites, trips and costs."""
