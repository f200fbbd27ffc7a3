"""From a problem to a plan: prepare, search, allocate, measure."""
