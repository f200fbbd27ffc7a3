"""The Service targets page."""
