"""Steps that several searches use."""
