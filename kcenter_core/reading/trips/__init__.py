"""The planner's own table of trips: where it lies in a file, and what its columns hold."""
