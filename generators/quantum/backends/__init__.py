"""Built-in quantum backends."""
