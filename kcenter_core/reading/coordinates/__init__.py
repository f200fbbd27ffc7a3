"""Finding the coordinates in a table, and judging them."""
