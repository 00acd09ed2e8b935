"""Numbers that are not whole."""
