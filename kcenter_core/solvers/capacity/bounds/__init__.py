"""Lower bounds that know the capacities, and the plans found on the way to them."""
