"""The paper's reference algorithms."""
