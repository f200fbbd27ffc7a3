"""One file format each, from bytes to tables of text."""
