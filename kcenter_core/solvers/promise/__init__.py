"""A service promise as a constraint: on every store, or on a share of the demand."""
