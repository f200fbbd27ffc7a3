"""From a company's tables to one row for each place: filters, joins and order lines."""
