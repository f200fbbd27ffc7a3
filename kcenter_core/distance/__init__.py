"""Travel on the sphere, on a plane, from a table and by road, behind one interface."""
