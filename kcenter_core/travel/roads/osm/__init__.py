"""OpenStreetMap data in its several forms, and what its tags mean."""
