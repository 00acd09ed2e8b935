"""Generators that are quantum circuits, and the backends that run them."""
