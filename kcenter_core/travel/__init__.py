"""Where trips come from: straight lines, estimates, tables and roads."""
