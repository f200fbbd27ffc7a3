"""Questions that span several plans: the number of warehouses, targets, comparisons."""
